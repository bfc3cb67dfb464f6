"""Writes docs/images/report.png: the report on the demo's made-up fund. It needs Chromium."""

import re
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

from riskydebt.cli import main

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
SCENARIOS = """
Recession = {equity = -0.35, volatility = 0.05, rates = {2y = "-100bp", 10y = "-50bp"}}
"Rates up 100 bp" = {rates = "100bp"}
"High yield widens" = {spread = "200bp", rating = ["BB", "B"]}
"Spreads tighten" = {spread = "-20bp"}
"Birch defaults" = {default = "Birch Airlines"}
"""


def night(holdings, results, *flags, more=()):
    given = [holdings, "--market", "market.toml", *flags]
    assert main(["calibrate", *given, "-o", "fit.parquet"]) == 0
    assert main(["revalue", *given, "--calibration", "fit.parquet", *more, "-o", results]) == 0


def a_day_earlier(line):
    """Rates were 2 bp higher, and the airline was better thought of."""
    cells = line.split(",")
    if len(cells) == 8 and re.match(r"20\d\d-", cells[6]) and cells[5] != "-":
        years = min(int(cells[6][:4]) - 2025, 15)
        move = -2 + {"BIRCH": 14, "HAZEL": 6, "ELM": -4}.get(cells[0].split()[0], 0)
        cells[5] = f"{float(cells[5]) * (1 + 1e-4 * move * 0.85 * years):.3f}"
    return ",".join(cells)


with tempfile.TemporaryDirectory() as folder, chdir(folder):
    main(["example", "."])
    lines = Path("holdings.csv").read_text().splitlines()
    Path("earlier.csv").write_text("\n".join(map(a_day_earlier, lines)))
    Path("shocks.toml").write_text(SCENARIOS)
    dollars = ("--set", "currency=USD")
    night("earlier.csv", "previous.parquet", "--date", "2025-12-17", "--rate", "0.0402", *dollars)
    risk = ("--previous", "previous.parquet", "--key-rates", "--scenarios", "shocks.toml")
    night("holdings.csv", "results.parquet", *dollars, more=risk)
    assert main(["report", "results.parquet"]) == 0
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", "--hide-scrollbars", f"--user-data-dir={folder}/profile"]
    page = Path("report.html").resolve().as_uri()
    shot = ["--window-size=1160,1540", f"--screenshot={PICTURE}"]
    subprocess.run(["chromium", *flags, *offline, *shot, page], check=True, capture_output=True)
Image.open(PICTURE).convert("RGB").quantize(
    128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
).save(PICTURE, optimize=True)
