from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from made_up_book import DATE, RATE, made_up_book
from pyarrow import csv

import riskydebt as rd
from riskydebt.book.results.tail_loss import book_losses
from riskydebt.book.store.manifest import save
from riskydebt.cli.entry import main


def results(**columns):
    rows = {
        "id": list("abcde"),
        "issuer": ["A", "A", "B", "C", "D"],
        "model": ["geske"] * 5,
        "status": ["ok", "ok", "ok", "ok", "error"],
        "message": pa.nulls(5, pa.string()),
        "position_value": [100.0, -50.0, 80.0, 30.0, None],
        "dirty_price": [100.0, 100.0, 80.0, 30.0, None],
        "pd_1y": [0.01, 0.01, 0.02, 0.3, None],
    }
    return pa.table(rows | columns)


def said(losses):
    return " ".join(losses.assumptions)


def test_exposures_are_jumps_to_default_net_of_shorts():
    table = results(position_jump_to_default=[-70.0, 35.0, 20.0, -5.0, None])
    losses = book_losses(table)
    assert losses.issuers.to_pylist() == ["A", "B", "C"]
    assert losses.exposures.tolist() == [35, -20, 5]
    assert losses.distribution.expected_loss == pytest.approx(0.35 - 0.4 + 1.5)
    assert "1 firm would be a gain" in said(losses)
    assert "base currency: 1 row" in said(losses)
    assert book_losses(table, recovery=0).exposures.tolist() == [50, 80, 30]


def test_without_greeks_the_recovery_is_40_percent_of_face_and_it_says_so():
    losses = book_losses(results())
    assert losses.exposures == pytest.approx([30, 40, 0])
    assert "40% of face; revalue with --greeks" in said(losses)


def test_a_foreign_bond_without_an_exchange_rate_is_left_out():
    losses = book_losses(results(fx=[1.0, 1.0, None, 1.1, None]))
    assert losses.issuers.to_pylist() == ["A", "C"]
    assert "base currency: 2 rows" in said(losses)


def test_each_firm_has_the_best_probability_given():
    losses = book_losses(
        results(
            default_probability=[0.005, 0.005, None, None, None],
            real_world_pd_1y=[0.007, 0.007, 0.008, None, None],
        )
    )
    assert losses.probabilities.tolist() == [0.005, 0.008, 0.3]
    assert "your own for 1 firm, real-world for 1 firm, risk-neutral for 1 firm" in said(losses)


def test_issuers_of_one_parent_default_together():
    losses = book_losses(results(parent=["P", "P", "P", None, None]))
    assert sorted(losses.issuers.to_pylist()) == ["C", "P"]
    assert losses.distribution.tail_probability([1, 69, 71]) == pytest.approx([0.02, 0.02, 0])
    assert "3 issuers are 2 firms" in said(losses)


def test_spellings_of_one_firm_default_together():
    losses = book_losses(results(issuer=["Acme Co", "Acme Co", "ACME CO MTN", "Acne Co", None]))
    assert losses.issuers.to_pylist() == ["Acme Co", "Acne Co"]
    assert losses.exposures == pytest.approx([70, 0])


def test_the_issuers_own_columns_reach_the_loss():
    bonds, issuers = made_up_book(30)
    issuers = issuers.append_column("default_probability", [[0.004, None, 0.02]])
    issuers = issuers.append_column("parent", [["Group", "Group", None]])
    losses = book_losses(rd.revalue(bonds, issuers, date=DATE, rate=RATE))
    assert losses.issuers.to_pylist() == ["Group", "Made-up Company 2"]
    assert losses.probabilities.tolist() == [0.004, 0.02]


def test_a_sector_factor_is_more_correlation_within_the_sector():
    table = results(sector=["Oil", "Oil", "Oil", None, None])
    sampled = book_losses(table, 0.1, sector_correlation=0.4).distribution
    exact = book_losses(table, 0.5).distribution
    assert sampled.tail_probability(69) == pytest.approx(exact.tail_probability(69), rel=0.1)
    assert exact.tail_probability(69) > 3 * book_losses(table, 0.1).distribution.tail_probability(
        69
    )


def test_the_command_from_a_book_to_contributions(tmp_path, capsys):
    priced = rd.revalue(*made_up_book(60), date=DATE, rate=RATE, greeks=True)
    save(priced, tmp_path / "r.csv", {})
    flags = ["--correlation", "30%", "--level", "0.9999", "-o", str(tmp_path / "c.csv")]
    assert main(["loss", str(tmp_path / "r.csv"), *flags]) == 0
    found = csv.read_csv(tmp_path / "c.csv").sort_by("issuer")
    firms = priced.group_by("issuer").aggregate(
        [("position_jump_to_default", "sum"), ("pd_1y", "max")]
    )
    _, jumps, chances = (np.array(column) for column in firms.sort_by("issuer").columns)
    wanted = rd.portfolio.loss_distribution(-jumps, chances, 0.3)
    np.testing.assert_allclose(found["expected_shortfall"], wanted.contributions(0.9999), rtol=1e-9)
    assert f"{wanted.expected_shortfall(0.9999):,.0f}" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["results.csv", "results.parquet"])
def test_results_of_the_released_version(name, capsys):
    assert main(["loss", str(Path(__file__).parents[1] / "data" / "format_1" / name)]) == 0
    assert "Expected shortfall, 99.9%" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("columns", "flags", "words"),
    [
        ({}, ["--correlation", "20"], "--correlation: 20 is out of range"),
        ({}, ["--level", "high"], "--level: 'high' is not a number"),
        ({}, ["--sector-correlation", "0.1"], "add a sector column"),
        ({"sector": ["x"] * 5}, ["--sector-correlation", "0.9"], "lower one of them"),
        ({}, ["-o", "r.csv"], "is one of the inputs"),
        ({"status": ["error"] * 5}, [], "has no priced row"),
        ({"default_probability": [5.0] * 5}, [], "row 1 of the results, default_probability: 5"),
        ({"default_probability": ["low"] * 5}, [], "'low'"),
    ],
)
def test_refusals(columns, flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    csv.write_csv(results(**columns), "r.csv")
    assert main(["loss", "r.csv", *flags]) == 2
    assert words in capsys.readouterr().err
