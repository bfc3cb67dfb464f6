"""Seven bonds of three made-up issuers, which every model can price."""

import json

import numpy as np

import riskydebt as rd

DATE = "2025-12-18"
MODELS = [
    "geske",
    "merton",
    "longstaff-schwartz",
    "black-cox",
    "jump-diffusion",
    "creditgrades",
    "leland-toft",
]
CURVE = rd.ZeroCurve([0.5, 2, 4, 10, 25], [0.036, 0.035, 0.037, 0.042, 0.048])
BONDS = {
    "id": ["A1", "A2", "A3", "B1", "B2", "C1", "C2"],
    "issuer": ["Ash", "Ash", "Ash", "Beech", "Beech", "Cork", "Cork"],
    "sector": ["Energy", "Energy", "Utility", "Banks", "Banks", "Banks", "Banks"],
    "rating": ["BBB+", "Baa3", "BBB", "A-", "BB", "B", "B"],
    "face": [200.0, 100, 150, 300, 100, 250, 150],
    "position": [20.0, 10, -5, 30, 10, 25, 15],
    "coupon": [0.05, 0.06, 0.045, 0.04, 0.07, 0.08, 0.0],
    "maturity": [
        *("2028-03-15", "2037-01-15", "2026-02-01", "2030-06-30"),
        *("2048-09-01", "2031-01-10", "2029-12-18"),
    ],
    "frequency": [2, 1, 2, 2, 1, 2, 2],
    "writedown": [0.5] * 7,
}
ISSUERS = {
    "issuer": ["Ash", "Beech", "Cork"],
    "assets": [1000.0, 1100, 650],
    "asset_volatility": [0.25, 0.2, 0.3],
    "barrier": [400.0, 380, 330],
    "face": [450.0, 400, 400],
}


def revalue(bonds=BONDS, issuers=ISSUERS, **more):
    market = {} if "market" in more else {"rate": CURVE}
    return rd.revalue(bonds, issuers, **{"date": DATE, "method": "exact", **market, **more})


def column(results, name):
    return np.array(results[name].to_pylist(), float)


def manifest(results):
    return json.loads(results.schema.metadata[b"riskydebt"])


def rows(table, chosen):
    return {name: [values[k] for k in chosen] for name, values in table.items()}


def two_currencies(path, euro_rate=0.02, fx=1.2, rate=0.04):
    """A market file, and the bonds with one of Ash's and both of Cork's in euros."""
    path.write_text(
        f"base_currency = 'USD'\nrate = {rate}\n[currency.EUR]\nrate = {euro_rate}\nfx = {fx}"
    )
    currencies = ["USD", "EUR", "USD", "USD", "USD", "EUR", "EUR"]
    return {"bonds": BONDS | {"currency": currencies}, "market": path}
