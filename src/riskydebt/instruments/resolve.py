"""From the instruments that a user hands to a model, to the cash flows that it prices."""

from collections.abc import Iterable

from riskydebt._checks import InputError
from riskydebt.instruments.dates import DateLike, valuation_day
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.instrument import Instrument
from riskydebt.instruments.regular import RegularDebt, lay_out_regular

Instruments = Instrument | Iterable[Instrument]


def as_instruments(instruments: Instruments) -> tuple[Instrument, ...]:
    """One instrument or several, as a tuple of at least one."""
    if isinstance(instruments, Instrument):
        return (instruments,)
    several = isinstance(instruments, Iterable) and not isinstance(instruments, str)
    listed = tuple(instruments) if several else (instruments,)
    if not listed:
        raise InputError("instruments: is empty; give at least one debt")
    for position, instrument in enumerate(listed):
        if not isinstance(instrument, Instrument):
            raise InputError(
                f"instruments{[position] if several else ''}: {instrument!r:.60} is not an "
                "instrument; give one such as ZeroCouponBond(face=100, maturity=5), or a list"
            )
    return listed  # type: ignore[return-value]


def resolve(instruments: Instruments, date: DateLike | None = None) -> Debts:
    """The payments due after `date`, which only instruments with dates need."""
    listed = as_instruments(instruments)
    today = valuation_day(date)
    regular = [debt for debt in listed if isinstance(debt, RegularDebt)]
    if len(regular) == len(listed):
        return lay_out_regular(regular, today)
    return Debts.concatenate([debt._debts(today) for debt in listed])
