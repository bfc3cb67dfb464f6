"""A seeded, made-up book of semiannual bonds, of any size, for tests and benchmarks."""

import numpy as np
import pyarrow as pa
from pyarrow import csv

DATE = "2025-12-18"
RATE = 0.04
_LONGEST_DAYS = 30 * 365
_DECAY_DAYS = 10.15 * 365  # an exponential law cut off at 30 years then has a mean of 8.5


def made_up_book(bonds, seed=0):
    """Tables of bonds and of issuers. An issuer has ten bonds on average, scattered in the file."""
    random = np.random.default_rng(seed)
    issuers = max(bonds // 10, 1)
    owner = np.concatenate([np.arange(issuers), random.integers(issuers, size=bonds - issuers)])
    random.shuffle(owner)
    reach = -np.expm1(-_LONGEST_DAYS / _DECAY_DAYS)
    days = np.ceil(-_DECAY_DAYS * np.log1p(-reach * random.random(bonds))).astype(int)
    face = 25e6 * random.integers(4, 80, bonds)
    assets = (np.bincount(owner, face) / random.uniform(0.15, 0.7, issuers)).round()
    names = np.char.add("Made-up Company ", np.arange(issuers).astype(str))
    return (
        pa.table(
            {
                "id": np.char.add("XX", (10**9 + np.arange(bonds)).astype(str)),
                "issuer": names[owner],
                "face": face.astype(np.int64),
                "coupon": random.integers(8, 65, bonds) / 800,
                "maturity": np.datetime64(DATE) + days,
                "writedown": random.choice([0.4, 0.5, 0.6], bonds),
            }
        ),
        pa.table(
            {
                "issuer": names,
                "assets": assets.astype(np.int64),
                "asset_volatility": random.uniform(0.15, 0.4, issuers).round(3),
                "dividend_yield": random.choice([0, 0.01, 0.02], issuers),
                "barrier_ratio": random.uniform(1.5, 5, issuers).round(3),
                "correlation": random.uniform(-0.5, 0.25, issuers).round(2),
            }
        ),
    )


def by_equity(issuers, seed=0):
    """The same issuers, given by a made-up equity in place of their assets."""
    random = np.random.default_rng(seed)
    share = random.uniform(0.3, 0.85, len(issuers))
    return pa.table(
        {
            "issuer": issuers["issuer"],
            "equity": (issuers["assets"].to_numpy() * share).round(),
            "equity_volatility": (issuers["asset_volatility"].to_numpy() / share**0.8).round(3),
            "dividend_yield": issuers["dividend_yield"],
        }
    )


def write_book(folder, bonds, issuers):
    """Writes the two tables, and returns the command's arguments for them."""
    folder.mkdir(exist_ok=True)
    for name, table in (("bonds.csv", bonds), ("issuers.csv", issuers)):
        csv.write_csv(table, folder / name)
    return [str(folder / "bonds.csv"), "--issuers", str(folder / "issuers.csv"), "--date", DATE]
