from riskydebt._arrays import Floats, Ints

def bootstrap(
    offsets: Ints,
    times: Floats,
    payments: Floats,
    log_discounts: Floats,
    volatility: Floats,
    dividend_yield: Floats,
    killing_prices: Floats,
    statuses: Ints,
    strained: Ints,
    assets: Floats | None = None,
    equity: Floats | None = None,
    found: Floats | None = None,
    elasticities: Floats | None = None,
) -> None: ...
