"""Prints each model's five-year CDS spreads from equity alone, against the market's.

    python tools/cds_study.py FILE DATE CURVE

The file has a row for each firm, with sector, equity, equity_volatility, short_term_debt,
long_term_debt and cds_5y_bp.
"""

import sys
import warnings

import numpy as np
from pyarrow import csv
from scipy.stats import spearmanr

import riskydebt as rd

MODELS = {
    "Merton": {"model": "merton"},
    "Geske": {"model": "geske"},
    "Black-Cox": {"model": "black-cox"},
    "Longstaff-Schwartz, exact": {"model": "longstaff-schwartz", "method": "exact"},
    "Jump-diffusion": {"model": "jump-diffusion"},
    "CreditGrades, exact": {"model": "creditgrades"},
    "CreditGrades, published": {"model": "creditgrades", "method": "published"},
    "Leland-Toft": {"model": "leland-toft"},
}


def study(path, date, curve):
    """By model: for all firms and for the non-financial, a count, a correlation and a median."""
    firms = csv.read_csv(path)
    market = firms["cds_5y_bp"].to_numpy()
    financial = np.array(["financ" in sector.lower() for sector in firms["sector"].to_pylist()])
    # A token bond puts each firm in the book. The balance sheet says what it owes.
    bonds, token = firms.select(["issuer"]), {"face": 1, "coupon": 0.05, "maturity": 5}
    spreads = {"The market": market}
    for name, options in MODELS.items():
        with warnings.catch_warnings(action="ignore", category=rd.PricingWarning):
            given = {"date": date, "market": curve, "set": token | {"writedown": 0.6}}
            results = rd.revalue(bonds, firms, cds=True, **given, **options)
        spreads[name] = 1e4 * np.array(results["cds_5y"].to_pylist(), float)

    def figures(found, chosen):
        chosen = chosen & ~np.isnan(found)
        return chosen.sum(), spearmanr(found[chosen], market[chosen])[0], np.median(found[chosen])

    groups = (np.ones(len(market), bool), ~financial)
    return {name: [figures(found, group) for group in groups] for name, found in spreads.items()}


if __name__ == "__main__":
    for name, groups in study(*sys.argv[1:]).items():
        print(f"| {name} |", *(f"{n} | {rank:.2f} | {median:.1f} |" for n, rank, median in groups))
