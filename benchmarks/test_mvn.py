"""The multivariate normal CDF, against SciPy's and that of R's mvtnorm."""

import math
import shutil
import subprocess
import time
import timeit
from functools import cache
from statistics import geometric_mean

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import riskydebt as rd

DIMENSIONS = (5, 10, 20, 50)
KINDS = ("Wishart", "ridge", "factors")
EVERY = [(size, kind) for size in DIMENSIONS for kind in KINDS]
TOLERANCE = 1e-5
# Samples × dimension. Unchecked, the peers take minutes a problem at dimension 50; stopping them
# short of the tolerance there can only understate our lead.
PEERS_WORK = 4e7

MVTNORM = """
if (!requireNamespace("mvtnorm", quietly = TRUE)) quit(status = 3)
rows <- unname(as.matrix(read.table(file("stdin"))))
set.seed(0)
rule <- mvtnorm::GenzBretz(maxpts = WORK / ncol(rows), abseps = 1e-5, releps = 0)
run <- function() mvtnorm::pmvnorm(upper = rows[1, ], sigma = rows[-1, ], algorithm = rule)
invisible(mvtnorm::pmvnorm(upper = c(0, 0), sigma = diag(2)))
start <- Sys.time()
value <- run()
cat(sprintf("%.17g %.17g", as.numeric(Sys.time() - start, units = "secs"), value))
"""


@cache
def problem(size, kind):
    """Limits and a covariance. The limits widen with the size, so that no probability is tiny."""
    rng = np.random.default_rng([size, KINDS.index(kind)])
    noise = rng.normal(size=(size, 2 * size if kind == "Wishart" else size))
    cov = noise @ noise.T / size + (kind != "Wishart") * 0.5 * np.eye(size)
    if kind == "factors":
        loadings = rng.normal(size=(size, 3))
        cov += loadings @ loadings.T
    return np.sqrt(cov.diagonal()) * (rng.uniform(-1, 1, size) + math.sqrt(math.log(size))), cov


@cache
def truth(size, kind):
    x, cov = problem(size, kind)
    return rd.mvn_cdf(x, cov=cov, abseps=TOLERANCE / 10, rng=1)


@cache
def ours(size, kind):
    x, cov = problem(size, kind)
    return best(lambda: rd.mvn_cdf(x, cov=cov, abseps=TOLERANCE))


def best(work):
    return min(timeit.repeat(work, number=1, repeat=7)), work()


@cache
def scipy(size, kind):
    return by_scipy(*problem(size, kind))


def by_scipy(x, cov):
    start = time.perf_counter()
    value = multivariate_normal.cdf(
        x, cov=cov, maxpts=PEERS_WORK // len(cov), abseps=TOLERANCE, rng=0
    )
    return time.perf_counter() - start, value


@cache
def mvtnorm(size, kind):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    rows = "\n".join(" ".join(map(repr, row)) for row in np.vstack(problem(size, kind)).tolist())
    command = ["Rscript", "-e", f"WORK <- {PEERS_WORK}" + MVTNORM.rstrip().replace("\n", "; ")]
    done = subprocess.run(command, input=rows + "\n", capture_output=True, text=True, check=False)
    if done.returncode == 3:
        pytest.skip("needs R's mvtnorm")
    assert done.returncode == 0, done.stderr
    return tuple(map(float, done.stdout.split()))


def against(record, work, problems, peer, peer_name):
    """Geometric means of the times. The truth is our own value at a tenth of the tolerance."""
    seconds, errors = [], []
    for side in (ours, peer):
        seconds.append(geometric_mean(side(*each)[0] for each in problems))
        errors.append(max(abs(side(*each)[1] - truth(*each)) for each in problems))
    accuracy = f"worst error {errors[0]:.0e}; the peer's {errors[1]:.0e}"
    if max(problems)[0] >= 20:
        accuracy += f", capped at {PEERS_WORK:.0e} samples × dimension"
    record(work, seconds[0], peer_name, seconds[1], accuracy)


@pytest.mark.parametrize("size", DIMENSIONS)
def test_dense_in_each_dimension(record, size):
    problems = [(size, kind) for kind in KINDS]
    against(record, f"`mvn_cdf` to 1e-5, dense, dimension {size}", problems, scipy, "SciPy")


@pytest.mark.parametrize(("peer", "name"), [(scipy, "SciPy"), (mvtnorm, "R")])
def test_dense(record, peer, name):
    work = "`mvn_cdf` to 1e-5, dense, dimensions 5 to 50, geometric mean"
    against(record, work, EVERY, peer, "R's mvtnorm" if name == "R" else name)


@pytest.mark.parametrize("size", [10, 20, 50])
def test_brownian(compare, size):
    times, x = np.arange(1.0, size + 1), np.zeros(size)
    cov, exact = np.minimum.outer(times, times), math.comb(2 * size, size) / 4**size
    seconds, theirs = by_scipy(x, cov)
    compare(
        f"`mvn_cdf`, Brownian, dimension {size}",
        lambda: rd.mvn_cdf(x, cov=cov),
        seconds,
        peer_name="SciPy",
        accuracy=lambda value: (
            f"error {abs(value - exact):.0e}; the peer's {abs(theirs - exact):.0e}"
        ),
    )


def test_bivariate_points(compare):
    x, cov = np.random.default_rng(0).normal(size=(100_000, 2)), [[1, 0.5], [0.5, 1]]
    seconds, theirs = by_scipy(x, cov)
    compare(
        "`mvn_cdf`, 100,000 bivariate points",
        lambda: rd.mvn_cdf(x, cov=cov),
        seconds,
        peer_name="SciPy",
        accuracy=lambda values: f"within {np.abs(values - theirs).max():.0e} of it",
    )
