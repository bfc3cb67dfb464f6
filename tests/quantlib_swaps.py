"""QuantLib's ISDA engine on a standard contract, for tests and benchmarks."""

import QuantLib as ql


def quantlib_converter(trade, years, coupon, rate, recovery=0.4):
    """The maturity, and a function from a quoted spread to the points upfront."""
    today = ql.Date(trade.day, trade.month, trade.year)
    ql.Settings.instance().evaluationDate = today
    calendar, count = ql.WeekendsOnly(), ql.Actual365Fixed()
    rule, isda = ql.DateGeneration.CDS2015, ql.CreditDefaultSwap.ISDA
    maturity = ql.cdsMaturity(today, ql.Period(years, ql.Years), rule)
    quarter = ql.Period(ql.Quarterly)
    dates = ql.Schedule(
        today, maturity, quarter, calendar, ql.Following, ql.Unadjusted, rule, False
    )
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count))

    def swap(spread):
        return ql.CreditDefaultSwap(
            ql.Protection.Buyer, 1.0, 0.0, spread, dates, ql.Following, ql.Actual360(), True, True,
            today, calendar.advance(today, 3, ql.Days), ql.FaceValueClaim(), ql.Actual360(True),
            True, today,
        )  # fmt: skip

    standard, hazard = swap(coupon), ql.SimpleQuote(0.01)
    flat = ql.FlatHazardRate(today, ql.QuoteHandle(hazard), count)
    survival = ql.DefaultProbabilityTermStructureHandle(flat)
    standard.setPricingEngine(ql.IsdaCdsEngine(survival, recovery, curve))

    def convert(quote):
        hazard.setValue(swap(quote).impliedHazardRate(0.0, curve, count, recovery, 1e-13, isda))
        return standard.fairUpfront()

    return maturity.to_date(), convert
