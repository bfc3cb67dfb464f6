"""A warning has a column, and is counted by cause wherever a run is summed up."""

import json
from pathlib import Path

from pyarrow import csv


def test_a_warning_reaches_the_column_the_summary_the_manifest_and_the_report(example, command):
    Path("calm.toml").write_text("[calm]\nvolatility = -0.2\n[still]\nvolatility = -0.3\n")
    done = command("revalue", *example, "--scenarios", "calm.toml", "-o", "out.csv")
    assert done.status == 0
    assert "(left out of a scenario: 9 rows)" in done.err
    warnings = csv.read_csv("out.csv")["warning"].to_pylist()
    assert [text.count("line") for text in warnings[:4]] == [2, 2, 2, 0]
    assert warnings[0].startswith("bonds.csv line 2: scenario calm, asset_volatility: -0.04 is out")
    (cause,) = json.loads(Path("out.csv.manifest.json").read_text())["warnings"]
    assert (cause["reason"], cause["rows"]) == ("left out of a scenario", 9)
    for _ in range(2):
        assert command("report", "out.csv", "-o", "report.html").status == 0
        page = Path("report.html").read_text("utf-8")
        assert "<h2>Warnings</h2>" in page
        assert "scenario calm, asset_volatility" in page
        Path("out.csv.manifest.json").unlink(missing_ok=True)
