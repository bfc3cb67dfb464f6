"""A fund whose prices come from known firms, for the tests of `calibrate`."""

import warnings

import numpy as np

import riskydebt as rd

DATE, RATE = "2025-12-18", 0.04
MARKET = {"date": DATE, "rate": RATE}
LIQUIDITY = 0.002
MATURITIES = ("2027-06-15", "2029-03-01", "2031-09-15", "2035-12-01", "2050-05-15")


def true_ratios(firms):
    return np.geomspace(2.5, 20, firms)


def made_up_fund(firms=12, noise=0.0):
    """Five bonds a firm, priced by the class at the calibration's default assumptions."""
    draw, rows = np.random.default_rng(7), []
    for firm, ratio in enumerate(true_ratios(firms)):
        model = rd.JumpDiffusion(
            rd.Firm(ratio, 0.25), RATE, 1, 0.1, 0.8, liquidity_spread=LIQUIDITY
        )
        coupons = draw.integers(32, 56, len(MATURITIES)) / 800
        bonds = [
            rd.FixedRateBond(100, *one, writedown=0.6)
            for one in zip(coupons, MATURITIES, strict=True)
        ]
        for k, valued in enumerate(model.value(bonds, DATE).instruments):
            price = valued.clean_price + noise * draw.normal()
            rows.append(
                (f"F{firm}-{k}", f"Firm {chr(65 + firm)}", 1e6, coupons[k], MATURITIES[k], price)
            )
    names = ("id", "issuer", "face", "coupon", "maturity", "market_price")
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def rows_of(table, rows):
    return {name: [cells[k] for k in rows] for name, cells in table.items()}


def with_rows(table, *rows):
    """With more rows, each a copy of the first but for what it gives."""
    names = dict.fromkeys([*table, *(name for row in rows for name in row)])
    blank = [None] * len(table["issuer"])
    own = {name: table.get(name, blank) for name in names}
    return {n: [*cells, *(row.get(n, cells[0]) for row in rows)] for n, cells in own.items()}


def column(table, name):
    return np.array(table[name].to_pylist(), dtype=float)


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rd.PricingWarning)
        return function(*arguments, **(MARKET | keywords))


def calibrated(*arguments, **keywords):
    return quietly(rd.calibrate, *arguments, **keywords)


def revalued(*arguments, **keywords):
    return quietly(rd.revalue, *arguments, **keywords)
