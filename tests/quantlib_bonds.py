"""Random dated bonds, and the same bonds in QuantLib."""

import calendar
import datetime as dt

import numpy as np
import QuantLib as ql

DAY_COUNTS = ["30/360 US", "30/360 bond basis", "30E/360", "ACT/360", "ACT/365F", "ACT/ACT ICMA"]
DAY_COUNTS += ["ACT/ACT ISDA", "30E/360 ISDA"]
BY_DAYS = ("ACT/360", "ACT/365F", "ACT/ACT ISDA")  # even in a regular period


def ql_date(date):
    return ql.Date(date.day, date.month, date.year)


def ends_month(date):
    return date.day == calendar.monthrange(date.year, date.month)[1]


def ql_day_count(name, maturity=None):
    return {
        "30/360 US": ql.Thirty360(ql.Thirty360.USA),
        "30/360 bond basis": ql.Thirty360(ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "ACT/360": ql.Actual360(),
        "ACT/365F": ql.Actual365Fixed(),
        "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
        "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
        "30E/360 ISDA": ql.Thirty360(
            ql.Thirty360.ISDA, ql_date(maturity) if maturity else ql.Date()
        ),
    }[name]


def ql_schedule(terms, today):
    """A seasoned bond's schedule starts well before today."""
    issue = terms["issue_date"] or today - dt.timedelta(800)
    first = terms["first_coupon_date"]
    return ql.Schedule(
        ql_date(issue),
        ql_date(terms["maturity"]),
        ql.Period(12 // terms["frequency"], ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        ends_month(terms["maturity"]),
        ql_date(first) if first else ql.Date(),
    )


def ql_bond(terms, today):
    schedule = ql_schedule(terms, today)
    day_count = ql_day_count(terms["day_count"], terms["maturity"])
    return ql.FixedRateBond(0, 100.0, schedule, [terms["coupon"]], day_count, ql.Unadjusted)


def random_date(rng, start, days, awkward):
    """Half of the awkward ones fall in the last four days of a month."""
    date = start + dt.timedelta(int(rng.integers(days)))
    if awkward and rng.random() < 0.5:
        last = calendar.monthrange(date.year, date.month)[1]
        return max(date, date.replace(day=last - int(rng.integers(4))))
    return date


def random_bonds(seed, count, day_count, *, awkward=True):
    """Pairs of terms and a valuation date: seasoned, newly issued, and with long first periods."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        today = random_date(rng, dt.date(2003, 1, 1), 9000, awkward)
        maturity = random_date(rng, today + dt.timedelta(1), rng.choice([400, 5000]), awkward)
        if not awkward and maturity.day > 27:
            maturity += dt.timedelta(5)
        terms = {
            "face": 100.0,
            "coupon": round(rng.uniform(0.001, 0.12), 5),
            "maturity": maturity,
            "frequency": int(rng.choice([1, 2, 2, 3, 4, 6, 12])),
            "day_count": day_count,
            "issue_date": None,
            "first_coupon_date": None,
        }
        kind = rng.integers(3)
        if kind:
            terms["issue_date"] = min(today, random_date(rng, today - dt.timedelta(90), 91, True))
        dates = [date.to_date() for date in ql_schedule(terms, today)]
        if kind == 2 and len(dates) > 3:
            terms["first_coupon_date"] = dates[2]
        yield terms, today
