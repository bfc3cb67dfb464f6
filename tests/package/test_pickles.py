"""What version 0.1 pickled still loads, and gives what the same objects give today."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import riskydebt as rd

DATE = "2025-12-18"


@pytest.fixture(scope="module")
def old():
    return pickle.loads((Path(__file__).parents[1] / "data/format_1/objects.pickle").read_bytes())


def test_inputs_equal_what_they_print(old):
    for found in old["inputs"]:
        if isinstance(found, rd.InputError):
            assert str(found) == "face: is missing"
        elif hasattr(found, "cash_flows"):
            fresh = eval(repr(found), {name: getattr(rd, name) for name in rd.__all__})
            assert found == fresh
            assert repr(found.cash_flows(DATE)) == repr(fresh.cash_flows(DATE))


def test_valuations_are_whole(old):
    assert len(old["valuations"]) == 7
    for model, found in zip(old["models"], old["valuations"], strict=True):
        fresh = model.value(old["debts"], DATE)
        assert type(found) is type(fresh)
        # Version 0.1 kept no valuation date.
        assert repr(found).split() == re.sub(r"(?m)^Date .*", "", repr(fresh)).split()
        assert found.instruments[1].vega == fresh.instruments[1].vega


def test_parts_of_results_keep_their_figures(old):
    fresh = old["models"][0].value(old["debts"], DATE).risk_neutral
    np.testing.assert_allclose(old["outlook"].cumulative_pd, fresh.cumulative_pd, atol=1e-8)
    assert old["cash_flows"].amounts.tolist() == pytest.approx([1.8, 1.8, 61.8])
