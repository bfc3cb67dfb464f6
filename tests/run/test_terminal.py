"""The table that a terminal gets."""

from made_up_book import DATE, RATE, made_up_book

import riskydebt as rd
from riskydebt.book.results.spelling import money
from riskydebt.cli import terminal


def test_the_largest_expected_losses_show_the_expected_loss(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    results = rd.revalue(*made_up_book(40), date=DATE, rate=RATE)
    terminal.show_bonds(results)
    shown = capsys.readouterr().out
    losses = sorted(results["expected_loss"].to_pylist(), reverse=True)[:20]
    rows = [line.split() for line in shown.splitlines() if "XX1" in line]
    assert [row[-5] for row in rows] == [money(loss) for loss in losses]
    assert "Expected" in shown
