"""The contract terms that not every model prices. A model refuses them by name."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from riskydebt._arrays import Bools
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.instruments.debts import Debts


class Term(NamedTuple):
    column: str
    description: str
    held: Callable[[Debts], Bools]


FLOATING = Term("type", "a floating coupon", lambda debts: debts.floating)
CALL = Term("call_date", "a call", lambda debts: debts.call_offsets[1:] > debts.call_offsets[:-1])
DATED_CALL = Term(
    "call_style", "a Bermudan or European call", lambda debts: CALL.held(debts) & ~debts.american
)
PUT = Term("put_schedule", "a put", lambda debts: debts.put_offsets[1:] > debts.put_offsets[:-1])
CONTINUOUS = Term("frequency", "a continuous coupon", lambda debts: debts.continuous_coupon > 0)
PERPETUAL = Term("type", "a perpetual bond", lambda debts: debts.perpetual)

# A debt with several is refused for the last.
TERMS = (FLOATING, CALL, DATED_CALL, PUT, CONTINUOUS, PERPETUAL)
OPTIONS = (CALL, DATED_CALL, PUT)


def has_options(debts: Debts) -> Bools:
    return CALL.held(debts) | PUT.held(debts)


def unsupported(debts: Debts, model: str, priced: Collection[Term] = ()) -> Failures:
    """A failure for each debt with a term that isn't among those `priced`."""
    failures: Failures = {}
    for term in TERMS:
        if term not in priced and (held := term.held(debts)).any():
            from riskydebt.models import registry

            able = " or ".join(
                engine.title for engine in registry.engines() if term in engine.terms
            )
            cure = f"use the {able} model" if able else "leave it out"
            message = f"{model} can't price {term.description}; {cure}"
            failure = Failure(Reason.UNSUPPORTED, term.column, message)
            failures |= dict.fromkeys(held.nonzero()[0].tolist(), failure)
    return failures
