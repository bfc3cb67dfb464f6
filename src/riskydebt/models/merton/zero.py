"""Merton's firm with one zero bond, in columns: what all the closed forms share."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._kernels.merton import zero as kernel
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve

LIMITS = {
    "assets": _checks.AMOUNT,
    "volatility": _checks.VOLATILITY,
    "face": _checks.AMOUNT,
    "maturity": _checks.MATURITY,
    "rate": _checks.RATE,
    "dividend_yield": _checks.DIVIDEND_YIELD,
    "drift": _checks.DRIFT,
    # The equity of a hopeless firm is far smaller than any amount, and far more volatile.
    "equity": _checks.Range(1e-300, 1e100, cure="give the market value of all the shares"),
    "equity_volatility": _checks.Range(0.001, 1e4, cure="write a decimal, 0.25 for 25% a year"),
    "equity_beta": _checks.FINITE,
    "debt": _checks.AMOUNT,
    "debt_volatility": _checks.Range(0, 5, cure="write a decimal, 0.05 for 5% a year"),
    "assets_slope": _checks.FINITE,
    "strike": _checks.AMOUNT,
    "expiry": _checks.MATURITY,
}
_ARGUMENTS = ("assets", "volatility", "face", "maturity", "rate", "dividend_yield")
_CLOSED_LIMITS = [
    (math.nextafter(limit.low, 1) if limit.open_low else limit.low, limit.high)
    for limit in map(LIMITS.__getitem__, _ARGUMENTS)
]


def common_shape(arrays: dict[str, Floats]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise _checks.InputError(
            f"shapes don't broadcast together: {shapes}; give arrays of one length, or numbers"
        ) from None


def checked(**given: Any) -> list[Floats]:
    """Each argument within its limits, and all of one shape. A curve gives its zero rates."""
    arrays: dict[str, Floats] = {}
    for name, value in given.items():
        if name == "rate" and isinstance(value, Curve):
            value = zero_rates(value, arrays["maturity"])
        arrays[name] = LIMITS[name].check_array(name, value)
    shape = common_shape(arrays)
    return [np.broadcast_to(array, shape) for array in arrays.values()]


def debt_of(*arguments: Any) -> Floats:
    """Equation (13). The kernel checks ranges as it goes, which saves a third of the time."""
    given = dict(zip(_ARGUMENTS, arguments, strict=True))
    if isinstance(given["rate"], Curve):
        maturity = LIMITS["maturity"].check_array("maturity", given["maturity"])
        given["rate"] = zero_rates(given["rate"], maturity)
    arrays = {name: _checks.as_floats(name, value) for name, value in given.items()}
    debt = np.empty(common_shape(arrays))
    columns = [
        np.require((a if a.size == 1 else np.broadcast_to(a, debt.shape)).ravel(), requirements="A")
        for a in arrays.values()
    ]
    if not (debt.size and kernel.debt_value(columns, _CLOSED_LIMITS, debt.reshape(-1))):
        checked(**given)
    return debt


def zero_rates(curve: Curve, times: Floats) -> Floats:
    return -curve.log_discounts(times.ravel()).reshape(times.shape) / times


def forward_rates(rate: ArrayLike | Curve, times: Floats) -> Floats:
    if isinstance(rate, Curve):
        return rate.forwards(times.ravel()).reshape(times.shape)
    return np.broadcast_to(np.asarray(rate, dtype=np.float64), times.shape)


def plain(array: Floats) -> Floats:
    """A number where the arguments were numbers, as NumPy's own functions give."""
    return np.asarray(array)[()]


def cdf(x: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(x))


def log_cdf(x: Floats) -> Floats:
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(np.maximum(x, -1e150)))


def log_density(x: Floats) -> Floats:
    square: Floats = np.minimum(np.abs(x), 1e150) ** 2
    return -0.5 * (square + math.log(2 * math.pi))


def _tail_means(x: Floats, s: Floats, log_scale: Floats) -> tuple[Floats, Floats]:
    """exp(log_scale) N(−x − s) / N(−x), where log_scale = s x + s² / 2, and one less that.

    It is a ratio of Mills ratios, which stay in range after both tails have underflowed.
    """
    from scipy.special import erfcx

    tail = np.maximum(x, 0)
    mills = erfcx((tail + s) * math.sqrt(0.5)) / erfcx(tail * math.sqrt(0.5))
    body = np.minimum(log_scale + log_cdf(-x - s) - log_cdf(-np.minimum(x, 0)), 0)
    # Far out the ratio rounds to 1. There the Mills ratio is 1/x − 1/x³ to 3/x⁴ of itself.
    far = np.maximum(x, 1e3)
    gap = s / (far + s) * (1 - (1 / far + 1 / (far + s)) / (far + s))
    # So it does for a tiny s. Its log is then s times the log's slope at the midpoint.
    middle = np.minimum(x + s / 2, 2e3)
    slope = middle - math.sqrt(2 / math.pi) / erfcx(middle * math.sqrt(0.5))
    near = np.where(x > 0, 1 - mills, -np.expm1(body))
    rest = np.where(x > 1e3, gap, np.where(s < 1e-5, -np.expm1(s * slope), near))
    return np.where(x > 0, mills, np.exp(body)), rest


@dataclass(frozen=True)
class Zero:
    """Validated firms that each owe one payment. ``rate`` is the zero rate to its date."""

    assets: Floats
    volatility: Floats
    face: Floats
    maturity: Floats
    rate: Floats
    dividend_yield: Floats

    @classmethod
    def of(cls, *arguments: ArrayLike | Curve) -> "Zero":
        """From a user's arguments, in the order of the fields."""
        return cls.beside(*arguments)[0]

    @classmethod
    def beside(
        cls, *arguments: ArrayLike | Curve, **others: ArrayLike
    ) -> tuple["Zero", list[Floats]]:
        """The same, with further arguments checked and broadcast along."""
        columns = checked(**dict(zip(_ARGUMENTS, arguments, strict=True)), **others)
        return cls(*columns[: len(arguments)]), columns[len(arguments) :]

    @cached_property
    def riskless(self) -> Floats:
        return self.face * np.exp(-self.rate * self.maturity)

    @cached_property
    def log_cover(self) -> Floats:
        """The log of the forward assets over the face: −ln d in Merton's terms."""
        return np.log(self.assets / self.face) + (self.rate - self.dividend_yield) * self.maturity

    @cached_property
    def deviation(self) -> Floats:
        return self.volatility * np.sqrt(self.maturity)

    @cached_property
    def d1(self) -> Floats:
        return self.log_cover / self.deviation + self.deviation / 2

    @cached_property
    def d2(self) -> Floats:
        return self.log_cover / self.deviation - self.deviation / 2

    @cached_property
    def _given_default(self) -> tuple[Floats, Floats]:
        return _tail_means(self.d2, self.deviation, self.log_cover)

    @property
    def recovery(self) -> Floats:
        return self._given_default[0]

    @cached_property
    def loss(self) -> Floats:
        """The expected loss, as a share of the face."""
        return cdf(-self.d2) * self._given_default[1]

    @cached_property
    def log_price(self) -> Floats:
        """The log of the debt over its riskless value, equation (16)."""
        large = np.logaddexp(log_cdf(self.d2), self.log_cover + log_cdf(-self.d1))
        return np.where(self.loss < 0.5, np.log1p(-np.minimum(self.loss, 0.5)), large)

    @cached_property
    def debt(self) -> Floats:
        return debt_of(*(getattr(self, name) for name in _ARGUMENTS))

    @cached_property
    def spread(self) -> Floats:
        return 0.0 - self.log_price / self.maturity

    @cached_property
    def kept(self) -> Floats:
        """The share of today's assets that dividends leave in the firm."""
        return np.exp(-self.dividend_yield * self.maturity)

    @cached_property
    def paid_out(self) -> Floats:
        return -np.expm1(-self.dividend_yield * self.maturity)

    @cached_property
    def debt_delta(self) -> Floats:
        return self.kept * cdf(-self.d1)

    @cached_property
    def equity_delta(self) -> Floats:
        return self.paid_out + self.kept * cdf(self.d1)

    @cached_property
    def equity_vega(self) -> Floats:
        return self.riskless * np.exp(log_density(self.d2)) * np.sqrt(self.maturity)

    @cached_property
    def equity_elasticity(self) -> Floats:
        # Equation (12), as a sum of positive terms that is still a ratio once N(d1) underflows.
        borrowed, own = _tail_means(-self.d1, self.deviation, -self.log_cover)
        dividends = self.paid_out / np.where(self.paid_out > 0, self.equity_delta, 1.0)
        return 1 / (own + borrowed * dividends)

    @cached_property
    def equity(self) -> Floats:
        return self.assets * self.equity_delta / self.equity_elasticity

    @cached_property
    def relative_risk(self) -> Floats:
        """g of equation (19)."""
        return np.minimum(np.exp(self.log_cover + log_cdf(-self.d1) - self.log_price), 1.0)
