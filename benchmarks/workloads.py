"""One job for each kernel, to profile, or to time on another instruction set.

`python benchmarks/workloads.py` prints each one's best time; with a name, it repeats that one.
"""

import json
import sys
import timeit
from pathlib import Path

import numpy as np

import riskydebt as rd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from made_up_book import DATE, RATE, made_up_book

RNG = np.random.default_rng(0)
POINTS, ASSETS = RNG.normal(size=100_000), RNG.uniform(80, 300, 100_000)
NOISE = RNG.normal(size=(20, 40))
BOOK = made_up_book(3000)
SHORT_RATE = rd.Vasicek(RATE, mean=0.06, reversion=1, volatility=0.0316)


def book(model, rate=RATE, **options):
    return lambda: rd.revalue(*BOOK, date=DATE, rate=rate, model=model, **options)


WORKLOADS = {
    "normal_cdf": lambda: rd.normal_cdf(POINTS),
    "debt_value": lambda: rd.merton.debt_value(ASSETS, 0.25, 70, 5, RATE),
    "mvn_cdf": lambda: rd.mvn_cdf(np.full(20, 1.5), cov=NOISE @ NOISE.T / 40),
    "geske": book("geske"),
    "merton": book("merton"),
    "published": book("longstaff-schwartz", SHORT_RATE),
    "exact": book("longstaff-schwartz", SHORT_RATE, method="exact"),
}


def best_time(work):
    first = timeit.timeit(work, number=1)
    return min(timeit.repeat(work, number=1, repeat=min(max(int(3 / first), 2), 200)))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(best_time(WORKLOADS[sys.argv[1]]))
    else:
        print(json.dumps({name: best_time(work) for name, work in WORKLOADS.items()}))
