import numpy as np
import pytest
from passage_references import PAPER_RATES, model, printed
from scipy.special import ndtr

import riskydebt as rd
from riskydebt.models.barrier.first_passage import Method, passage

FIRMS = 100


def test_one_recursion(compare):
    """Repeated, so that the call from Python doesn't count on either side."""
    firm = model()
    firms, horizons = firm._firms.take(np.zeros(FIRMS, dtype=np.int64)), np.full(FIRMS, 10.0)
    # The b_ij of a ten-year bond, near enough: ndtr's time depends on its arguments.
    rows, columns = np.tril_indices(200, -1)
    b = -0.04 / 0.2 * np.sqrt((rows - columns) / 20)
    out = np.empty_like(b)
    compare(
        f"Longstaff-Schwartz's 200-step recursion, {FIRMS} times",
        lambda: passage(firms, PAPER_RATES, Method(), np.arange(FIRMS + 1), horizons)[0][0],
        lambda: [ndtr(b, out=out) for _ in range(FIRMS)],
        peer_name="scipy.special.ndtr on its 19,900 values alone",
        accuracy=lambda found: f"within {np.abs(found - printed(firm, 10)[0]).max():.0e} of mpmath",
        rounds=40,
        peer_rounds=10,
    )


@pytest.mark.parametrize("method", ["published", "exact"])
def test_one_bond_from_python(compare, method):
    firm, bond = model(method=method), rd.FixedRateBond(100, 0.08, 30, writedown=0.5)
    values = np.linspace(-1, 0, 60 * 19_900)
    compare(
        f"LongstaffSchwartz from Python, {method}, one 30-year semiannual bond",
        lambda: firm.value(bond).debt,
        lambda: ndtr(values),
        peer_name="scipy.special.ndtr on the values of its 60 recursions",
        rounds=100,
    )
