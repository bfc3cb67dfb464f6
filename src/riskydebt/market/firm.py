"""The firm behind the debt: one for the classes, and many in columns for a book."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Bools, Floats, Ints
from riskydebt.market import parameters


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
        The beta of the assets. With `market_drift` it stands for `drift`, as
        ``rate + beta * (market_drift - rate)``.
    market_drift : float, optional
        Expected return on the market.

    Raises
    ------
    InputError
        If a value is out of its range, or `drift`, `beta` and `market_drift` are all given.

    Examples
    --------
    >>> import riskydebt as rd
    >>> firm = rd.Firm(assets=100, volatility=0.2, dividend_yield=0.01)
    >>> valuation = rd.Merton(firm, rate=0.03).value(rd.ZeroCouponBond(face=70, maturity=5))
    >>> round(valuation.debt, 2), round(valuation.equity, 2)
    (57.58, 42.42)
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
    ("assets", parameters.ASSETS.allowed, True),
    ("volatility", parameters.ASSET_VOLATILITY.allowed, True),
    ("dividend_yield", parameters.DIVIDEND_YIELD.allowed, True),
    ("drift", parameters.DRIFT.allowed, False),
    ("beta", parameters.BETA.allowed, False),
    ("market_drift", parameters.DRIFT.allowed, False),
)


@dataclass(frozen=True)
class Firms:
    """Validated firms: a column for each parameter, by its name. NaN marks what isn't given."""

    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, firm: Firm, **others: float) -> "Firms":
        """One firm, with the other parameters of its model."""
        given = {
            "assets": firm.assets,
            "asset_volatility": firm.volatility,
            "dividend_yield": firm.dividend_yield,
            "drift": firm.drift,
            "beta": firm.beta,
            "market_drift": firm.market_drift,
            "liquidity_spread": 0.0,
        } | others
        row = np.array(list(given.values()), dtype=np.float64)
        return cls(dict(zip(given, row[:, None], strict=True)))

    @classmethod
    def of_version_0_1(cls, pickled: object) -> "Firms":
        """From a pickle of the time when each parameter was a field."""
        columns = dict(vars(pickled))
        columns["asset_volatility"] = columns.pop("volatility")
        return cls(columns)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, name: str) -> Floats:
        """A parameter's column; all NaN where no firm has it."""
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def take(self, rows: Ints) -> "Firms":
        return Firms({name: column[rows] for name, column in self.columns.items()})

    def updated(self, **columns: Floats) -> "Firms":
        return Firms({**self.columns, **columns})

    @property
    def assets(self) -> Floats:
        return self["assets"]

    @property
    def volatility(self) -> Floats:
        return self["asset_volatility"]

    @property
    def dividend_yield(self) -> Floats:
        return self["dividend_yield"]

    @property
    def liquidity_spread(self) -> Floats:
        return self["liquidity_spread"]

    def without_drift(self) -> "Firms":
        """The same firms, for work that needs no real-world figures."""
        return Firms({k: v for k, v in self.columns.items() if k not in ("drift", "beta")})

    def with_drift(self) -> Bools:
        """Which firms have what real-world figures need."""
        return ~(np.isnan(self["drift"]) & np.isnan(self["beta"] + self["market_drift"]))

    def has_drift(self) -> bool:
        return bool(self.with_drift().any())

    def real_world_growth(self, rows: Ints, times: Floats, log_discounts: Floats) -> Floats:
        """The log of the expected gross return on firm ``rows[k]`` up to ``times[k]``.

        It is NaN for a firm with neither a drift nor a beta and a market drift.
        """
        drift, beta = self["drift"][rows], self["beta"][rows]
        capm = beta * self["market_drift"][rows] * times - (1 - beta) * log_discounts
        return np.where(np.isnan(drift), capm, drift * times)
