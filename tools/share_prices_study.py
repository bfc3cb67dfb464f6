"""How well share prices foretold LQD's spreads, for docs/evidence.md. It needs ../shared.

python tools/share_prices_study.py [SHARED]
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from pyarrow import csv
from scipy.stats import spearmanr

import riskydebt as rd

SHARED = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "shared")
THEN = {"date": "2025-12-18", "market": SHARED / "market/treasury_par_2022_2025.csv"}
NOW = {"date": "2026-07-13", "market": SHARED / "market/treasury_par_2026.csv"}


def main():
    warnings.simplefilter("ignore", rd.PricingWarning)
    books = SHARED / "books"
    old, new = (csv.read_csv(books / f"equity_{day['date']}.csv") for day in (THEN, NOW))
    calibration = rd.calibrate(books / "lqd_bonds.csv", old, **THEN)

    # The bonds of both dates, of the firms with a share price on both.
    earlier = csv.read_csv(books / "lqd_bonds.csv").select(["id", "issuer"])
    bonds = (
        csv.read_csv(books / "lqd_bonds_2026-07-13.csv")
        .drop_columns("issuer")
        .join(earlier, "id", join_type="inner")
    )
    shares = old.select(["issuer", "parent", "equity"]).join(
        new.select(["issuer", "equity"]), "issuer", join_type="inner", right_suffix="_now"
    )
    bonds = bonds.join(shares, "issuer", join_type="inner").sort_by("id")
    firm = np.unique(bonds["parent"].to_numpy(), return_inverse=True)[1]
    returns = pc.ln(pc.divide(bonds["equity_now"].cast("double"), bonds["equity"].cast("double")))
    bonds = bonds.drop_columns(["parent", "equity", "equity_now"])

    def by_firm(values):
        return np.bincount(firm, values) / np.bincount(firm)

    # Against the yields of a calibration that has only aged, on the same curve.
    aged, moved = (rd.revalue(bonds, one, calibration=calibration, **NOW) for one in (None, new))
    real = 1e4 * by_firm(aged["market_yield"].to_numpy() - aged["yield"].to_numpy())
    implied = 1e4 * by_firm(moved["yield"].to_numpy() - aged["yield"].to_numpy())
    slope = np.polyfit(implied, real, 1)[0]
    print(f"{len(bonds):,} bonds of {len(real)} firms")
    print(
        f"correlation with the share's log return: {np.corrcoef(by_firm(returns), real)[0, 1]:.2f}"
    )
    print(f"correlation with the implied change: {np.corrcoef(implied, real)[0, 1]:.2f}")
    print(f"rank correlation with it: {spearmanr(implied, real)[0]:.2f}")
    print(f"real change for 1 bp implied: {slope:.2f}")
    print(f"deviation, implied and real: {implied.std():.1f}, {real.std():.1f} bp")
    for name, guess in (("without", 0), ("with", implied)):
        print(f"median miss {name} share prices: {np.median(np.abs(real - guess)):.1f} bp")


if __name__ == "__main__":
    main()
