"""Callable bonds in QuantLib's Hull-White tree, and the table of reference cases."""

import csv
import datetime as dt
from pathlib import Path

import QuantLib as ql

import riskydebt as rd

TODAY = dt.date(2026, 1, 15)


def reference_cases():
    with open(Path(__file__).parent / "data" / "callable_cases.csv", newline="") as file:
        return list(csv.DictReader(file))


def model_of(case, **options):
    """The model of a reference case, and the arguments of its bond."""
    n = {
        name: float(text)
        for name, text in case.items()
        if text.lstrip("-")[:1].isdigit() and ":" not in text
    }
    firm = rd.Firm(n["barrier_ratio"], n["asset_volatility"])
    rates = rd.Vasicek(n["rate"], n["mean"], n["reversion"], n["rate_volatility"])
    if case["model"] == "jump-diffusion":
        model = rd.JumpDiffusion(firm, rates, 1, n["jump_intensity"], n["down_jump"])
    else:
        model = rd.LongstaffSchwartz(firm, rates, 1, correlation=n["correlation"], **options)
    calls = dict(map(float, pair.split(":")) for pair in case["calls"].split())
    terms = {
        "face": 100,
        "coupon": n["coupon"],
        "maturity": n["years"],
        "writedown": n["writedown"],
    }
    return model, terms, {"call_schedule": calls, "call_style": case["call_style"]}


def years_on(years):
    return TODAY.replace(year=TODAY.year + years)


class Tree:
    """A semiannual 30/360 bond from TODAY, callable on its coupon dates after some years."""

    def __init__(self, coupon, years, after, rate=0.04, reversion=0.03, volatility=0.01, put=None):
        today = ql.Date(TODAY.day, TODAY.month, TODAY.year)
        ql.Settings.instance().evaluationDate = today
        self.curve = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
        self.short_rate = ql.HullWhite(self.curve, reversion, volatility)
        dates = [today + ql.Period(6 * k, ql.Months) for k in range(2 * years + 1)]
        exercises = ql.CallabilitySchedule()
        for k, date in enumerate(dates[:-1]):
            if put and k == 2 * put[0]:
                price = ql.BondPrice(put[1], ql.BondPrice.Clean)
                exercises.append(ql.Callability(price, ql.Callability.Put, date))
            if k >= 2 * after:
                price = ql.BondPrice(100, ql.BondPrice.Clean)
                exercises.append(ql.Callability(price, ql.Callability.Call, date))
        schedule = ql.Schedule(
            today, dates[-1], ql.Period(6, ql.Months), ql.NullCalendar(), ql.Unadjusted,
            ql.Unadjusted, ql.DateGeneration.Backward, False,
        )  # fmt: skip
        count = ql.Thirty360(ql.Thirty360.BondBasis)
        self.bond = ql.CallableFixedRateBond(
            0, 100, schedule, [coupon], count, ql.Unadjusted, 100, today, exercises
        )
        self.rates = rd.HullWhite(rate, reversion, volatility)
        self.terms = {
            "face": 100,
            "coupon": coupon,
            "maturity": years_on(years),
            "writedown": 0.6,
            "call_schedule": {years_on(after): 100},
            "call_style": "bermudan",
            "put_schedule": {years_on(put[0]): put[1]} if put else None,
        }

    def price(self, steps):
        self.bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(self.short_rate, steps))
        return self.bond.cleanPrice()
