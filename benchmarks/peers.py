"""The peers' riskless price, yield and duration of a table of semiannual 30/360 bonds.

Each takes a table with `coupon` and `maturity`, builds its bonds from Python, and returns their
dirty prices. No file is read or written.
"""

import datetime

import numpy as np

ITOFIN = "itofin's riskless price, yield and duration"
QUANTLIB = "QuantLib's riskless price, yield and duration"


def _terms(bonds):
    return zip(bonds["coupon"].to_pylist(), bonds["maturity"].to_pylist(), strict=True)


def itofin_prices(bonds, date, rate):
    import itofin
    from itofin import instruments, pricingengines, termstructures, time

    day = datetime.date.fromisoformat(date)
    today, settings = time.Date(day.day, day.month, day.year), itofin.Settings()
    settings.set_evaluation_date(today)
    curve = termstructures.FlatForward(today, rate, time.DayCounter.actual365_fixed())
    engine = pricingengines.DiscountingBondEngine(curve, settings)
    half_year, unadjusted = time.Frequency.Semiannual, time.BusinessDayConvention.Unadjusted
    basis = (time.DayCounter.thirty360_bond_basis(), time.Compounding.Compounded, half_year)
    rolling = (half_year, time.Calendar.null_calendar(), unadjusted, time.DateGeneration.Backward)
    first, prices = today - 185, []  # just before the coupon period under way
    for coupon, day in _terms(bonds):
        schedule = time.Schedule(first, time.Date(day.day, day.month, day.year), *rolling)
        bond = instruments.FixedRateBond(
            0, 100.0, schedule, [coupon], basis[0], settings, unadjusted
        )
        bond.set_engine(engine)
        prices.append(bond.dirty_price())
        bond.duration(bond.yield_rate(bond.clean_price(), *basis), *basis)
    return np.array(prices)


def quantlib_prices(bonds, date, rate):
    import QuantLib as ql

    today = ql.DateParser.parseISO(date)
    ql.Settings.instance().evaluationDate = today
    engine = ql.DiscountingBondEngine(
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
    )
    basis = (ql.Thirty360(ql.Thirty360.USA), ql.Compounded, ql.Semiannual)
    rolling = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
    first, half_year, prices = today - 185, ql.Period(ql.Semiannual), []
    for coupon, day in _terms(bonds):
        schedule = ql.Schedule(first, ql.Date(day.day, day.month, day.year), half_year, *rolling)
        bond = ql.FixedRateBond(0, 100.0, schedule, [coupon], basis[0])
        bond.setPricingEngine(engine)
        prices.append(bond.dirtyPrice())
        ql.BondFunctions.duration(bond, bond.bondYield(*basis), *basis, ql.Duration.Modified)
    return np.array(prices)
