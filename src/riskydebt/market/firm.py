"""The firm behind the debt: one for the classes, and many in columns for a book."""

from dataclasses import dataclass, fields

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Firm:
    """A firm whose assets follow a geometric Brownian motion.

    Parameters
    ----------
    assets : float
        Market value of the assets today, in the debts' currency unit.
    volatility : float
        Volatility of the assets, a decimal a year.
    dividend_yield : float
        Share of the assets paid to shareholders a year, continuously.
    drift : float, optional
        Expected return on the assets, before dividends. Only real-world figures use it.
    beta : float, optional
        Beta of the assets. With `market_drift` it stands for `drift`, as
        ``rate + beta * (market_drift - rate)``.
    market_drift : float, optional
        Expected return on the market.
    """

    assets: float
    volatility: float
    dividend_yield: float = 0.0
    drift: float | None = None
    beta: float | None = None
    market_drift: float | None = None

    def __post_init__(self) -> None:
        for name, allowed, required in _LIMITS:
            value = getattr(self, name)
            if required or value is not None:
                object.__setattr__(self, name, allowed.check(f"Firm {name}", value))
        if None not in (self.drift, self.beta, self.market_drift):
            raise _checks.InputError(
                f"Firm drift: {self.drift} is given beside beta and market_drift, "
                "which imply their own; leave out drift or market_drift"
            )


def check_firm(model: str, firm: object) -> None:
    if not isinstance(firm, Firm):
        raise _checks.InputError(
            f"{model} firm: {firm!r:.60} is not a Firm; give Firm(assets, volatility)"
        )


_LIMITS = (
    ("assets", _checks.AMOUNT, True),
    ("volatility", _checks.VOLATILITY, True),
    ("dividend_yield", _checks.DIVIDEND_YIELD, True),
    ("drift", _checks.DRIFT, False),
    ("beta", _checks.BETA, False),
    ("market_drift", _checks.DRIFT, False),
)


@dataclass(frozen=True)
class Firms:
    """Validated firms in columns. NaN marks what a firm doesn't give."""

    assets: Floats
    volatility: Floats
    dividend_yield: Floats
    drift: Floats
    beta: Floats
    market_drift: Floats
    barrier_ratio: Floats  # assets over the default barrier
    correlation: Floats  # of the assets with the short rate
    liquidity_spread: Floats  # added to the rate that discounts expected cash flows

    @classmethod
    def of(
        cls,
        firm: Firm,
        *,
        barrier_ratio: float = np.nan,
        correlation: float = 0.0,
        liquidity_spread: float = 0.0,
    ) -> "Firms":
        given = (getattr(firm, name) for name, _, _ in _LIMITS)
        row = [*given, barrier_ratio, correlation, liquidity_spread]
        return cls(*np.array(row, dtype=np.float64)[:, None])

    def __len__(self) -> int:
        return len(self.volatility)

    def take(self, rows: Ints) -> "Firms":
        return Firms(*(getattr(self, field.name)[rows] for field in fields(self)))

    def with_drift(self) -> Bools:
        """Which firms have what real-world figures need."""
        return ~(np.isnan(self.drift) & np.isnan(self.beta + self.market_drift))

    def has_drift(self) -> bool:
        return bool(self.with_drift().any())

    def real_world_growth(self, rows: Ints, times: Floats, log_discounts: Floats) -> Floats:
        """The log of the expected gross return on firm ``rows[k]`` up to ``times[k]``.

        It is NaN for a firm with neither a drift nor a beta and a market drift.
        """
        drift, beta = self.drift[rows], self.beta[rows]
        capm = beta * self.market_drift[rows] * times - (1 - beta) * log_discounts
        return np.where(np.isnan(drift), capm, drift * times)
