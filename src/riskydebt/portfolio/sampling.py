"""The loss distribution under several factors, by Glasserman and Li's (2005) importance sampling.

The factors' mean is shifted towards a target loss near the value at risk, and the default
probabilities are then twisted so that the mean loss is that target. There is a shift for each
distinct way to reach the target, and three more kinds of path are mixed in. Plain ones, and ones
that are only shifted, make the estimates hold below the target too. Size-biased ones are drawn
given the default of one obligor, chosen by its expected loss. They find the defaults that are too
rare for any shift, and bound each path's weighted loss, so that the standard error can be trusted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._kernels.portfolio import defaults as kernel
from riskydebt._lazy import cached_property
from riskydebt.portfolio.obligors import Obligors, quantile

_PLAIN, _SIZE_BIASED, _SHIFTED, _TWISTED = range(4)  # the kinds of path
_SHARES = np.array([0.05, 0.15, 0.1, 0.7])
_PILOT_PATHS = 400
_PILOT_LEVEL = 0.98  # as far as so many plain paths can see
_BATCH_CELLS = 1 << 16  # paths × obligors at a time, which stay in cache
_LOOSE, _TIGHT = 0.25, 1e-3  # deviations by which a twist may miss; any twist is unbiased
_MOST_STARTS = 32  # of the search for shifts
_SAME_SHIFT = 0.5  # a normal law this near to another covers it well
_NEAR_EDGE = 0.02  # the share of the paths, nearest to the value at risk, that splits it
_LARGEST_LOG = 200  # a log likelihood ratio beyond which a weight is as good as 0
_TINY = 1e-280  # an expected loss below this can't be divided by
_CURVE_LEVEL = 0.999  # at which the paths for tail probabilities are aimed


@dataclass(frozen=True)
class _Proposal:
    """A law to draw paths from. Losses are in units of the largest exposure."""

    obligors: Obligors
    target: float
    shifts: Floats  # (shifts, factors)
    chances: Floats

    @classmethod
    def plain(cls, obligors: Obligors) -> "_Proposal":
        unreachably_low = -2.0 * len(obligors)
        return cls(obligors, unreachably_low, np.zeros((1, obligors.slopes.shape[1])), np.ones(1))

    @classmethod
    def aimed(cls, obligors: Obligors, target: float) -> "_Proposal":
        """Each shift is a local maximum of the bound on P(L > target | z), times z's density."""
        from scipy.optimize import minimize

        def cost(factors: Floats) -> tuple[float, Floats]:
            p = obligors.given(factors[None])
            theta, log_moment, _ = _twist(obligors, p, target, _TIGHT)
            shocks = obligors.thresholds + obligors.slopes @ factors
            growth = np.exp(theta * obligors.exposures)
            densities = np.exp(-shocks * shocks / 2) / np.sqrt(2 * np.pi)
            # θ is optimal, so the gradient ignores its change.
            slopes = (growth - 1) / (1 - p[0] + p[0] * growth) * densities @ obligors.slopes
            return factors @ factors / 2 + theta[0] * target - log_moment[0], factors - slopes

        found = [
            minimize(cost, start, jac=True, method="L-BFGS-B", options={"gtol": 0.02, "maxfun": 40})
            for start in _starts(obligors)
        ]
        modes: list[tuple[float, Floats]] = []
        for one in sorted(found, key=lambda one: one.fun):
            if all(np.linalg.norm(one.x - shift) > _SAME_SHIFT for _, shift in modes):
                modes.append((one.fun, one.x))
        costs, shifts = map(np.array, zip(*modes, strict=True))
        chances = np.exp((costs[0] - costs) / 2)  # the root, as the bound is rough
        return cls(obligors, target, shifts, chances / chances.sum())

    def paths(self, count: int, seed: list[int]) -> Iterator[tuple[Bools, Floats]]:
        """Batches of defaults, a row for each path, and the paths' weights, which add up to ~1."""
        random, obligors = np.random.default_rng(seed), self.obligors
        longs = np.maximum(obligors.exposures, 0)
        expected = float(longs @ obligors.probabilities)
        kinds = random.choice(len(_SHARES), count, p=_SHARES)
        means = self.shifts[random.choice(len(self.shifts), count, p=self.chances)]
        factors = random.standard_normal(means.shape) + means * (kinds >= _SHIFTED)[:, None]
        biased, forced = (kinds == _SIZE_BIASED) & (expected > _TINY), np.zeros(count, np.int64)
        if biased.any():
            odds = longs * obligors.probabilities / expected
            forced[biased] = random.choice(len(obligors), biased.sum(), p=odds)
            factors[biased] = _given_default(obligors.take(forced[biased]), factors[biased], random)
        logs = factors @ self.shifts.T - (self.shifts**2).sum(axis=1) / 2
        shift_ratios = np.exp(np.minimum(logs, _LARGEST_LOG)) @ self.chances
        size = max(_BATCH_CELLS // len(obligors), 1)
        for start in range(0, count, size):
            batch = slice(start, start + size)
            p = obligors.given(factors[batch])
            theta, log_moment, twisted = _twist(obligors, p, self.target, _LOOSE)
            untwisted = kinds[batch] != _TWISTED
            twisted[untwisted] = p[untwisted]
            defaults = random.random(p.shape) < twisted
            defaults[biased[batch], forced[batch][biased[batch]]] = True
            # The path's likelihood under each kind, over its true one.
            ratios = np.ones((len(_SHARES), len(p)))
            if expected > _TINY:
                ratios[_SIZE_BIASED] = defaults @ longs / expected
            logs = np.minimum(theta * (defaults @ obligors.exposures) - log_moment, _LARGEST_LOG)
            ratios[[_SHIFTED, _TWISTED]] = shift_ratios[batch]
            ratios[_TWISTED] *= np.exp(logs)
            yield defaults, 1 / (count * _SHARES @ ratios)


def _given_default(obligors: Obligors, factors: Floats, random: np.random.Generator) -> Floats:
    """Turns standard normal factors into ones drawn given the default of each row's obligor."""
    from scipy.special import ndtri

    own = 1 / np.sqrt(1 + (obligors.slopes**2).sum(axis=1))
    loadings = obligors.slopes * own[:, None]
    drawn = (loadings * factors).sum(axis=1) + own * random.standard_normal(len(own))
    in_default = -ndtri(np.maximum(random.random(len(own)) * obligors.probabilities, 1e-320))
    return np.asarray(factors + loadings * (in_default - drawn)[:, None])


def _twist(
    obligors: Obligors, p: Floats, target: float, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    theta, log_moment, twisted = np.empty(len(p)), np.empty(len(p)), np.empty_like(p)
    kernel.twist(p, obligors.exposures, target, tolerance, theta, log_moment, twisted)
    return theta, log_moment, twisted


def _starts(obligors: Obligors) -> Floats:
    """The origin, and a bad draw of each factor, in each direction in which it adds to losses."""
    pushes = obligors.slopes * (obligors.exposures * np.sqrt(obligors.probabilities))[:, None]
    harm = np.concatenate([np.maximum(pushes, 0).sum(axis=0), np.maximum(-pushes, 0).sum(axis=0)])
    axes = np.eye(pushes.shape[1])
    worst = np.argsort(-harm, kind="stable")[: min(_MOST_STARTS, (harm > 0).sum())]
    return np.vstack([0 * axes[0], 3 * np.vstack([axes, -axes])[worst]])


class _Sample:
    """Weighted paths, and the tail beyond a level that they show."""

    def __init__(
        self, proposal: _Proposal, paths: int, seed: list[int], level: float, scale: float = 1.0
    ) -> None:
        self._draw = partial(proposal.paths, paths, seed)
        self._exposures, self._level = scale * proposal.obligors.exposures, level
        batches = [(defaults @ self._exposures, weights) for defaults, weights in self._draw()]
        losses, self._weights = map(np.concatenate, zip(*batches, strict=True))
        # Equal losses that were summed in another order must stay equal.
        order = np.argsort(losses, kind="stable")
        distinct = np.diff(losses[order], prepend=-np.inf) > 1e-12 * scale
        self._ranks = np.empty(paths, np.int64)
        self._ranks[order] = np.cumsum(distinct) - 1
        self.losses = losses[order][distinct]
        self.mass = np.asarray(np.bincount(self._ranks, self._weights), float)
        self._edge, self._atom_share = quantile(self.mass, level)
        self.value_at_risk = float(self.losses[self._edge])
        excess = self._weights * np.maximum(losses - self.value_at_risk, 0) / (1 - level)
        self.expected_shortfall = self.value_at_risk + float(excess.sum())
        self.standard_error = float(np.sqrt(paths) * excess.std())

    @cached_property
    def _shares(self) -> Floats:
        """The same paths are drawn again, since keeping them would take a byte an obligor each."""
        ranks, edge = self._ranks, self._edge
        distances = np.abs(self.losses[ranks] - self.value_at_risk)
        near = distances <= np.quantile(distances, _NEAR_EDGE)
        weights = self._weights * [near, (ranks > edge) + self._atom_share * (ranks == edge)]
        weights /= weights.sum(axis=1, keepdims=True)
        shares, start = np.zeros((2, len(self._exposures))), 0
        for defaults, _ in self._draw():
            shares += weights[:, start : start + len(defaults)] @ defaults
            start += len(defaults)
        shares *= self._exposures
        # The paths near the value at risk miss it a little, which is spread by size.
        sizes = np.abs(shares[0])
        shares[0] += (self.value_at_risk - shares[0].sum()) * sizes / (sizes.sum() or 1)
        return shares

    @property
    def value_at_risk_shares(self) -> Floats:
        return np.asarray(self._shares[0])

    @property
    def shortfall_shares(self) -> Floats:
        return np.asarray(self._shares[1])


class ImportanceSampling:
    def __init__(self, obligors: Obligors, paths: int, seed: int) -> None:
        self._scale = float(np.abs(obligors.exposures).max())
        columns = (obligors.probabilities, obligors.thresholds, obligors.slopes)
        self._obligors = Obligors(obligors.exposures / self._scale, *columns)
        self._paths, self._seed = paths, seed
        self._samples: dict[float, _Sample] = {}

    def tail(self, level: float) -> _Sample:
        """Each level has paths of its own, aimed by three short pilot runs."""
        if level not in self._samples:
            proposal = _Proposal.plain(self._obligors)
            for run, aim in enumerate((min(level, _PILOT_LEVEL), level, level)):
                pilot = _Sample(proposal, _PILOT_PATHS, [self._seed, run + 1], aim)
                target = pilot.value_at_risk
                # Where defaults are rare, the tail begins only with the first of them.
                if pilot.mass[pilot.losses == target].sum() > 0.5:
                    target += float(np.median(np.abs(self._obligors.exposures)))
                proposal = _Proposal.aimed(self._obligors, target)
            seed = [self._seed, 0]
            self._samples[level] = _Sample(proposal, self._paths, seed, level, self._scale)
        return self._samples[level]

    def tail_probability(self, losses: Floats) -> Floats:
        sample = self.tail(_CURVE_LEVEL)
        from_each = np.append(np.cumsum(sample.mass[::-1])[::-1], 0.0)
        places = np.searchsorted(sample.losses, losses + 1e-12 * self._scale, side="right")
        return np.where(places == 0, 1.0, np.minimum(from_each[places], 1))
