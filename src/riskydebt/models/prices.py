"""What a model's columnar pricer returns, to the classes and to the book alike.

A firm's figures never depend on the other firms in the call,
to the last bit, so that a book's results don't depend on how it is cut into chunks.
"""

from dataclasses import dataclass, field

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt.instruments.debts import Debts

PERCENT = 1e-2
BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Greeks:
    """First-order changes in each debt's value, in currency."""

    delta: Floats  # for a rise of 1% in the assets
    vega: Floats  # for a rise of 0.01 in their volatility
    dv01: Floats  # for a fall of one basis point in all riskless rates


@dataclass(frozen=True)
class DefaultRisk:
    """Each debt's default figures, under one measure."""

    pd_1y: Floats
    pd_maturity: Floats
    distance_to_default: Floats  # at the debt's maturity


@dataclass(frozen=True)
class Prices:
    """Figures per debt. Those of a debt in ``failures`` mean nothing."""

    value: Floats  # dirty, after the liquidity spread
    riskless_value: Floats
    # Riskless value less value, from default alone. Summed directly, so a tiny one is accurate.
    expected_loss: Floats
    # Per payment: interest and principal, with floating coupons at their forward values.
    promised: Floats
    risk_neutral: DefaultRisk
    real_world: DefaultRisk | None = None  # when any firm has a drift; NaN for the others
    greeks: Greeks | None = None
    failures: dict[int, str] = field(default_factory=dict)  # by debt, "term: what and the cure"

    @classmethod
    def of_rows(
        cls, figures: Floats, debts: Debts, real_world: bool, greeks: bool, failures: dict[int, str]
    ) -> "Prices":
        """From twelve rows of figures on fixed payments, in the order of the fields."""
        return cls(
            value=figures[0],
            riskless_value=figures[1],
            expected_loss=figures[2],
            promised=debts.interest + debts.principal,
            risk_neutral=DefaultRisk(*figures[3:6]),
            real_world=DefaultRisk(*figures[6:9]) if real_world else None,
            greeks=Greeks(*figures[9:]) if greeks else None,
            failures=failures,
        )


def refusals(debts: Debts, model: str, *, can_price: tuple[str, ...] = ()) -> dict[int, str]:
    """A message for each debt with a contract term that the model can't price."""
    terms = {
        "floating": (debts.floating, "a floating coupon", "Longstaff-Schwartz"),
        "call": (debts.call_offsets[1:] > debts.call_offsets[:-1], "a call", "Merton"),
        "continuous": (debts.continuous_coupon > 0, "a continuous coupon", "Merton"),
        "perpetual": (debts.perpetual, "a perpetual bond", "Merton"),
    }
    return {
        debt: f"{model} can't price {term}; use the {other} model"
        for name, (has_term, term, other) in terms.items()
        if name not in can_price
        for debt in has_term.nonzero()[0].tolist()
    }


def with_their_firms(failures: dict[int, str], debt_offsets: Ints) -> dict[int, str]:
    """The failures, and their firms' other debts, for models in which debts move each other."""
    spread = dict(failures)
    firms = np.searchsorted(debt_offsets, list(failures), side="right") - 1
    for firm, message in dict(zip(firms.tolist(), failures.values(), strict=True)).items():
        for debt in range(debt_offsets[firm], debt_offsets[firm + 1]):
            spread.setdefault(debt, f"another debt of the issuer fails: {message}")
    return spread


def sound_firms(failures: dict[int, str], debt_offsets: Ints) -> Ints:
    """The firms that have debts, none of which failed."""
    sound = debt_offsets[1:] > debt_offsets[:-1]
    sound[np.searchsorted(debt_offsets, list(failures), side="right") - 1] = False
    return np.flatnonzero(sound)
