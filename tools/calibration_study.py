"""Prints the measured figures of docs/evidence.md, from the iShares files in ../shared.

    python tools/calibration_study.py [SHARED] [--assumptions]

A miss is the median error in yield, in basis points, on prices that the calibration didn't see.
Hidden prices are those of the issuers with six bonds or more, counted in order of maturity.
"""

import csv
import sys
import warnings
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

import riskydebt as rd

FUNDS = {
    "LQD": ("lqd_bonds.csv", "2025-12-18", "treasury_par_2022_2025.csv"),
    "LQD 2026": ("ishares_LQD_excel_resaved.csv", "2026-07-13", "treasury_par_2026.csv"),
    "HYG": ("ishares_HYG.xlsx", "2023-11-16", "treasury_par_2022_2025.csv"),
}
RECESSION = {"recession": {"assets": -0.3, "volatility": 0.05}}


def figures(table, name):
    return np.array(table[name].to_pylist(), dtype=float)


@dataclass
class Fund:
    shared: Path
    name: str

    @property
    def market(self):
        _, date, curve = FUNDS[self.name]
        return {"date": date, "market": self.shared / "market" / curve}

    def valued(self, bonds, issuers=None, greeks=False, scenarios=None, **assumed):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rd.PricingWarning)
            calibration = rd.calibrate(bonds, issuers, **self.market, **assumed)
            more = {"greeks": greeks, "scenarios": scenarios}
            results = rd.revalue(bonds, **self.market, calibration=calibration, **more)
        return results.filter([status == "ok" for status in results["status"].to_pylist()])

    @cached_property
    def results(self):
        path = self.shared / "books" / FUNDS[self.name][0]
        return self.valued(path, greeks=True, scenarios=RECESSION)

    def at(self, prices):
        """The fund's bonds at other prices, with NaN for none."""
        table = {name: self.results[name] for name in ("issuer", "coupon", "maturity")}
        return table | {"face": self.results["position"], "market_price": prices}

    def __getitem__(self, name):
        return figures(self.results, name)

    @cached_property
    def issuer(self):
        return np.unique(self.results["issuer"].to_pylist(), return_inverse=True)[1]

    @cached_property
    def places(self):
        """Each bond's place among its issuer's, and how many those are."""
        order = np.lexsort((self["years_to_maturity"], self.issuer))
        counts = np.bincount(self.issuer)
        places = np.empty(len(order), int)
        places[order] = np.arange(len(order)) - (np.cumsum(counts) - counts)[self.issuer[order]]
        return places, counts[self.issuer]

    def miss(self, hidden, issuers=None, **assumed):
        bonds = self.at(np.where(hidden, np.nan, self["market_price"]))
        found = figures(self.valued(bonds, issuers, **assumed), "yield")
        return 1e4 * np.median(np.abs(found - self["market_yield"])[hidden])

    def interpolated(self, hidden, groups):
        """The baseline: each group's own spreads, straight between them and flat beyond."""
        years, spreads, misses = self["years_to_maturity"], self["spread"], []
        for group in np.unique(groups[hidden]):
            known, own = np.flatnonzero((groups == group) & ~hidden), (groups == group) & hidden
            known = known[np.argsort(years[known])]
            misses += list(np.interp(years[own], years[known], spreads[known]) - spreads[own])
        return 1e4 * np.median(np.abs(misses))

    def every_second(self, first=1):
        places, counts = self.places
        return (counts >= 6) & (places % 2 == first)

    def all_but_one(self):
        places, counts = self.places
        return (counts >= 6) & (places != counts // 2)

    @property
    def equity(self):
        return self.shared / "books" / f"equity_{FUNDS[self.name][1]}.csv"

    def half_of_the_firms(self, half=0):
        """The bonds of every firm in the equity file whose ticker's checksum is even, or odd."""
        with self.equity.open() as file:
            rows = list(csv.DictReader(file))
        names = {r["issuer"] for r in rows if zlib.crc32(r["parent"].encode()) % 2 == half}
        return np.array([name in names for name in self.results["issuer"].to_pylist()])

    def one_curve(self, hidden):
        """The baseline: the median spread of the known bonds within a tenth of the maturity."""
        years, spreads = np.log(self["years_to_maturity"]), self["spread"]
        near = np.abs(years[hidden, None] - years[~hidden]) < 0.1
        found = [np.median(spreads[~hidden][row if row.any() else ~row]) for row in near]
        return 1e4 * np.median(np.abs(found - spreads[hidden]))

    def noise(self, seed=0):
        """The 95th percentile of the relative change in issuers' expected loss."""
        noise = np.random.default_rng(seed).uniform(-0.1, 0.1, len(self.issuer))
        moved = self.valued(self.at(self["market_price"] + noise))
        before, after = (
            np.bincount(self.issuer, figures(table, "expected_loss"))
            for table in (self.results, moved)
        )
        return np.percentile(np.abs(after / before - 1), 95)

    def widening(self):
        """In the recession, to first order in the log of the value."""
        durations = 1e4 * self["position_cs01"] / self["position_value"]
        return -np.log1p(self["pnl_recession"] / self["position_value"]) / durations

    def with_spread(self, values):
        return spearmanr(values, self["spread"]).statistic

    def by_issuer_with_spread(self, values):
        sums = [np.bincount(self.issuer, one) for one in (values, self["spread"])]
        return spearmanr(*(one / np.bincount(self.issuer) for one in sums)).statistic

    def duration(self):
        return np.average(self["effective_duration"], weights=self["position_value"])


def print_figures(fund):
    print(fund.name)
    splits = {
        "every second bond hidden": fund.every_second(),
        "the other half hidden": fund.every_second(0),
        "one bond known": fund.all_but_one(),
    }
    for name, hidden in splits.items():
        base = fund.interpolated(hidden, fund.issuer)
        print(f"  {name}: {fund.miss(hidden):.2f} bp; the issuer's own spreads {base:.1f}")
    for hidden in map(fund.half_of_the_firms, (0, 1)):
        miss = fund.miss(hidden, fund.equity)
        print(
            f"  half of the firms by equity: {miss:.2f} bp; one curve {fund.one_curve(hidden):.1f}"
        )
    print(f"  noise moves expected loss by {fund.noise():.2%} at the 95th percentile")
    widening = fund.widening()
    print(
        f"  recession: {np.sum(fund['pnl_recession'] >= 0)} bonds don't lose; the median widens "
        f"{1e4 * np.median(widening):.0f} bp; rank correlation {fund.with_spread(widening):.2f}"
    )
    pd = fund["pd_1y"]
    print(f"  pd_1y: median {np.median(pd):.2%}; rank correlation {fund.with_spread(pd):.2f}")
    print(f"  pd_1y by issuer: rank correlation {fund.by_issuer_with_spread(pd):.2f}")
    print(f"  effective duration {fund.duration():.2f}")


def print_assumptions(fund):
    print("Assumption | median pd_1y | expected loss | recession | miss")
    changes = [{}, {"recovery": 0.25}, {"recovery": 0.55}, {"liquidity": 0}, {"liquidity": 0.003}]
    changes += [{"typical_volatility": 0.18}, {"typical_volatility": 0.35}]
    jumps = [("jump_intensity", 0.05), ("jump_intensity", 0.2), ("down_jump", 0.6)]
    jumps += [("down_jump", 1.0), ("growth", 0.02)]
    changes += [{"parameters": dict([pair])} for pair in jumps]
    changes += [{"parameters": {"up_jump": 0.2, "up_probability": 0.3}}]
    changes += [{"model": "longstaff-schwartz"}]
    for change in changes:
        found = fund.valued(fund.at(fund["market_price"]), scenarios=RECESSION, **change)
        value = figures(found, "position_value").sum()
        loss, stress = (figures(found, n).sum() / value for n in ("expected_loss", "pnl_recession"))
        print(
            f"{change} | {np.median(figures(found, 'pd_1y')):.2%} | {loss:.1%} | {stress:.1%} | "
            f"{fund.miss(fund.every_second(), **change):.1f}"
        )


if __name__ == "__main__":
    paths = [word for word in sys.argv[1:] if not word.startswith("--")]
    shared = Path(paths[0]) if paths else Path(__file__).parents[2] / "shared"
    if "--assumptions" in sys.argv:
        print_assumptions(Fund(shared, "LQD"))
    else:
        for name in FUNDS:
            print_figures(Fund(shared, name))
