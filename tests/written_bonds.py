"""Random bonds with every term that a prospectus may have, and the same bonds in QuantLib."""

import datetime as dt

import numpy as np
import QuantLib as ql
from quantlib_bonds import DAY_COUNTS, ql_date, ql_day_count

CALENDARS = {
    "US": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "TARGET": ql.TARGET(),
    "UK": ql.UnitedKingdom(),
    "JP": ql.Japan(),
    "weekends": ql.WeekendsOnly(),
}
RULES = {
    "unadjusted": ql.Unadjusted,
    "following": ql.Following,
    "modified following": ql.ModifiedFollowing,
    "preceding": ql.Preceding,
    "modified preceding": ql.ModifiedPreceding,
}
TODAY = dt.date(2021, 6, 16)  # the bonds end by 2034, when the two US calendars first part


def months_on(date, months, end_of_month=False):
    moved = ql_date(date) + ql.Period(months, ql.Months)
    return (ql.Date.endOfMonth(moved) if end_of_month else moved).to_date()


def written_bonds(seed, count, today=None):
    """Terms, the dates between their periods, and a valuation date, often near a coupon.

    Dates keep clear of month ends where QuantLib's own convention differs: it scales a 30/360
    coupon by its days, and counts ICMA's notional dates from each odd period's own ends.
    """
    rng = np.random.default_rng(seed)

    def pick(choices):
        return list(choices)[rng.integers(len(choices))]

    for _ in range(count):
        frequency, day_count = pick([1, 2, 2, 4, 12]), pick(DAY_COUNTS)
        months = 12 // frequency
        by_days = day_count in ("ACT/360", "ACT/365F", "ACT/ACT ISDA")
        first = dt.date(
            2020, 7 + int(rng.integers(6)), 1 + int(rng.integers(30 if by_days else 26))
        )
        month_ends = by_days and rng.random() < 0.3
        first = months_on(first, 0, month_ends)
        periods = int(rng.integers(2 * frequency, 9 * frequency))
        dates = [months_on(first, k * months, month_ends) for k in range(periods)]
        issue = first - dt.timedelta(int(rng.integers(5, 50 * months)))
        terms = {"face": 100.0, "coupon": round(rng.uniform(0.005, 0.12), 4)}
        terms |= {"frequency": frequency, "day_count": day_count, "end_of_month": month_ends}
        terms |= {"issue_date": issue, "first_coupon_date": first}
        last_period = pick(["regular", "short", "long"])
        if last_period != "regular":
            extra = int(rng.integers(8, 26 * months)) + 31 * months * (last_period == "long")
            if last_period == "long" or rng.random() < 0.3:
                terms["last_coupon_date"] = dates[-1]
            dates.append(dates[-1] + dt.timedelta(extra))
        terms["maturity"] = dates[-1]
        if rng.random() < 0.8:
            terms |= {"calendar": pick(CALENDARS), "business_day": pick(RULES)}
        terms |= {"settlement_days": pick([0, 1, 2, 3]), "ex_dividend_days": pick([0, 0, 7])}
        inner = dates[:-1]
        if rng.random() < 0.4:
            steps = sorted({pick(inner) for _ in range(3)})
            terms["coupon_schedule"] = {date: round(rng.uniform(0, 0.12), 4) for date in steps}
        if rng.random() < 0.4:
            terms["principal_schedule"] = dict.fromkeys(sorted({pick(inner) for _ in range(4)}), 15)
        near = pick(dates[:-1]) + dt.timedelta(int(rng.integers(-12, 4)))
        anywhere = issue + dt.timedelta(int(rng.integers((dates[-1] - issue).days - 12)))
        yield (
            terms,
            [issue, *dates],
            today or min(max(pick([near, anywhere]), issue), dates[-1] - dt.timedelta(13)),
        )


def calendar_of(terms):
    return CALENDARS[terms.get("calendar", "weekends")]


def paid_on(terms, date):
    return calendar_of(terms).adjust(ql_date(date), RULES[terms.get("business_day", "unadjusted")])


def settlement(terms, today):
    days = terms["settlement_days"]
    return calendar_of(terms).advance(ql_date(today), days, ql.Days) if days else ql_date(today)


def ql_schedule(terms, dates):
    """QuantLib generates it from the terms; `dates` only says where the regular ones stop."""
    return ql.Schedule(
        ql_date(dates[0]),
        ql_date(dates[-1]),
        ql.Period(12 // terms["frequency"], ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Forward,
        terms["end_of_month"],
        ql_date(dates[1]),
        ql_date(dates[-2]) if "last_coupon_date" in terms else ql.Date(),
    )


def by_period(terms, dates):
    """Each period's notional and rate, for an original face of 100."""
    repaid, steps = terms.get("principal_schedule", {}), terms.get("coupon_schedule", {})
    notionals = [100.0 - sum(x for when, x in repaid.items() if when <= d) for d in dates[:-1]]
    rates = [[terms["coupon"], *(x for when, x in steps.items() if when <= d)][-1] for d in dates]
    return notionals, rates[:-1]


def ql_written_bond(terms, dates):
    notionals, rates = by_period(terms, dates)
    leg = ql.FixedRateLeg(
        ql_schedule(terms, dates),
        ql_day_count(terms["day_count"], terms["maturity"]),
        notionals,
        rates,
        RULES[terms.get("business_day", "unadjusted")],
        exCouponPeriod=ql.Period(terms["ex_dividend_days"], ql.Days),
        exCouponCalendar=calendar_of(terms),
        paymentCalendar=calendar_of(terms),
    )
    return ql.Bond(0, ql.NullCalendar(), ql.Date(), leg)


def as_of(terms, today):
    """The terms with the face that is outstanding on a day."""
    repaid = terms.get("principal_schedule", {})
    paid = sum(x for when, x in repaid.items() if paid_on(terms, when) <= ql_date(today))
    return terms | {"face": terms["face"] - paid}
