"""Merton's equation (42), the perpetual bond."""


def perpetuity(assets: float, volatility: float, coupon: float, rate: float) -> tuple[float, ...]:
    """The value of a coupon paid for ever, its derivative by ln V, and the expected loss.

    As printed, with a = 2r/σ² and z = 2C/(σ²V), it has z^a M(a, a + 2, −z) / Γ(a + 2), whose
    factors all overflow at a low volatility. That term is P(a, z) − (a/z) P(a + 1, z), in
    regularised incomplete gamma functions, which lie between 0 and 1.
    """
    from scipy.special import gammainc, gammaincc

    shape, place = 2 * rate / volatility**2, 2 * coupon / (volatility**2 * assets)
    riskless, at_risk = coupon / rate, assets * float(gammainc(shape + 1, place))
    value = riskless * float(gammaincc(shape, place)) + at_risk
    return value, at_risk, max(riskless * float(gammainc(shape, place)) - at_risk, 0.0)
