"""What Merton's and Geske's models share: they split the whole firm among its claims."""


def __getattr__(name: str) -> object:
    """Pickles of version 0.1 look for the valuation's classes here."""
    if name not in ("ClaimValuation", "Expectation", "Outlook"):
        raise AttributeError(name)
    from riskydebt.models.balance_sheet import valuation

    return getattr(valuation, name)
