"""A scenario's profit and loss is that of valuing the shocked inputs afresh."""

import json
from pathlib import Path

import numpy as np
import pytest
from made_up_book import DATE, RATE, made_up_book

import riskydebt as rd
from riskydebt.book.inputs.scenarios import read_scenarios
from riskydebt.book.inputs.shocks import Scenario
from riskydebt.book.tabular.read_options import ReadOptions

BONDS, ISSUERS = (
    {name: table[name].to_numpy() for name in table.column_names} for table in made_up_book(20)
)
BONDS["position"] = BONDS["face"] * np.linspace(-0.01, 0.02, 20)


def revalue(bonds=BONDS, issuers=ISSUERS, rate=RATE, **more):
    return rd.revalue(bonds, issuers, date=DATE, rate=rate, **more)


@pytest.mark.parametrize("model", ["geske", "merton", "longstaff-schwartz"])
def test_shocks_are_changes_of_input(model):
    shocks = {"assets": -0.25, "volatility": 0.05, "rates": 0.01, "writedown": 0.45}
    rates = [rd.Vasicek(RATE + up, 0.05 + up, 0.5, 0.01) for up in (0, 0.01)]
    results = revalue(rate=rates[0], model=model, greeks=True, scenarios={"all": shocks, "no": {}})
    bonds = BONDS | {"writedown": np.minimum(BONDS["writedown"] + 0.45, 1)}
    issuers = ISSUERS | {name: ISSUERS[name] * 0.75 for name in ("assets", "barrier_ratio")}
    issuers["asset_volatility"] = ISSUERS["asset_volatility"] + 0.05
    after = revalue(bonds, issuers, rates[1], model=model)["position_value"].to_numpy()
    expected = after - results["position_value"].to_numpy()
    assert results["pnl_all"].to_numpy() == pytest.approx(expected, rel=1e-7)
    assert results["pnl_no"].to_pylist() == [0] * 20
    totals = json.loads(results.schema.metadata[b"riskydebt"])["totals"]["scenarios"]
    assert totals["all"] == {"pnl": pytest.approx(expected.sum()), "missing": 0}


def test_a_shock_beyond_the_limits_says_whom_it_leaves_out():
    issuers = ISSUERS | {"asset_volatility": [0.3, 0.1]}
    results = revalue(issuers=issuers, scenarios={"calm": {"volatility": -0.2}})
    calm = BONDS["issuer"] == ISSUERS["issuer"][1]
    for row, left_out in zip(results.to_pylist(), calm, strict=True):
        assert row["status"] == "ok"
        assert (row["pnl_calm"] is None) == left_out
        assert ("scenario calm, asset_volatility: -0.1" in (row["message"] or "")) == left_out
    totals = json.loads(results.schema.metadata[b"riskydebt"])["totals"]["scenarios"]
    assert totals["calm"]["missing"] == calm.sum()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.toml", "['a, b']\nassets = -0.2\nrates = 0.01\n[c]\nvolatility = 0.05"),
        ("s.toml", "scenarios.'a, b' = {assets='-20%', rate='100bp'}\nscenarios.c.volatility=0.05"),
        (
            "s.toml",
            "[[scenario]]\nname='a, b'\nassets=-0.2\nrates=0.01\n"
            "[[scenario]]\nname='c'\nasset_volatility=0.05",
        ),
        ("s.csv", 'name,assets,volatility,rates\n"a, b",-0.2,,0.01\nc,,0.05,\n'),
        ("s.csv", "Scenario;Assets (%);Volatility;Rates (bp)\na, b;-20;0;100\nc;0;0,05;0\n"),
    ],
)
def test_every_way_to_write_them(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    expected = (Scenario("a, b", assets=-0.2, rates=0.01), Scenario("c", volatility=0.05))
    assert read_scenarios(tmp_path / name, ReadOptions()) == expected


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("s.toml", "\n[a]\nasets = -0.2", "s.toml line 2, in a: 'asets'.*did you mean assets"),
        ("s.toml", "[a]\nassets = -20", "in a, assets: -20"),
        ("s.toml", "[a]\nrates = 100", "in a, rates: 100"),
        ("s.toml", "[a]\nrates = nan", "in a, rates: nan"),
        ("s.toml", "[a]\nrates = [0.01]", "in a, rates"),
        ("s.toml", "[a]\nrates = 0.01\nrate = 0.02", "one value"),
        ("s.toml", "assets = -0.2", "is in no scenario"),
        ("s.toml", "[[scenario]]\nassets = -0.2", "can't name a scenario"),
        ("s.toml", "", "has no scenarios"),
        ("s.toml", "".join(f"[s{k}]\n" for k in range(1001)), "limit of 1,000"),
        ("s.csv", "name,assets\na,-0.1\na,-0.2", "s.csv line 3, name: 'a' names two"),
        ("s.csv", "name,assets,basis\na,-0.1,0.01", "'basis' is unknown"),
        ("s.csv", "name,assets\na,-1", "s.csv line 2, assets: -1"),
        ("s.csv", "assets,rates\n-0.1,0", "add a column of the scenarios' names"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_scenario_is_refused(tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    with pytest.raises(rd.InputError, match=complaint):
        read_scenarios(tmp_path / name, ReadOptions())


def test_the_command_prints_the_totals(example, command):
    done = command("revalue", *example, "--scenarios", "scenarios.toml", "-o", "out.csv")
    totals = json.loads(Path("out.csv.manifest.json").read_text())["totals"]["scenarios"]
    assert totals["rates_up"]["pnl"] < 0 < totals["rally"]["pnl"]
    assert f"scenario rally: total profit and loss {totals['rally']['pnl']:+,.0f}\n" in done.err
