"""The columns of bonds, issuers and curves, with the headers that vendors use for them."""

from dataclasses import replace

from riskydebt import _checks
from riskydebt._checks import Range
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.instruments.terms import DECLARED, HOLDING
from riskydebt.market.parameters import (
    BETA,
    DEFAULT_PROBABILITY,
    DRIFT,
    EQUITY,
    EQUITY_BETA,
    EQUITY_VOLATILITY,
    LONG_TERM_DEBT,
    SHORT_TERM_DEBT,
)
from riskydebt.models import registry
from riskydebt.models.barrier.parameters import BARRIER

_PRICE = Range(0, 1000, cure="give a clean price per 100 of face, such as 98.5")
_SECURITY_NAMES = (
    "security name,holding name,holding,holdings,instrument name,issue name,bond name,"
    "security description,issue description,description,security"
)
# Beside one of these, a plain Currency is the one that the fund reports in.
_OWN_CURRENCY = (
    "market currency,local currency,local ccy,security currency,bond currency,issue currency,"
    "instrument currency,asset currency,trading currency,trade currency,denomination currency,"
    "currency of denomination,currency of issue,nominal currency,coupon currency,"
    "currency local,ccy local"
)
PLAIN_CURRENCY = "currency,ccy,crncy,currency code"

ID = Column("id", "text", "isin,isin code,cusip,sedol,figi,security id,bond id,identifier,bond")
ISSUER = Column(
    "issuer",
    "text",
    "issuer name,issuer id,obligor,borrower,company,company name,firm,entity,name,ticker",
)
SECTOR = Column("sector", "text", "industry,industry sector,gics sector", hint=True)
RATING = Column("rating", "text", "credit rating,composite rating,index rating", hint=True)

BOND_COLUMNS = (
    ID,
    replace(ISSUER, spares=f"name,{_SECURITY_NAMES},ticker"),
    *(
        Column(name, t.kind, t.headers, t.allowed, t.top, t.floor, t.years_back, spares=spares)
        for name, t in DECLARED.items()
        for spares in [t.headers if name == "type" else ""]
    ),
    Column(
        "position",
        "amount",
        f"face held,par held,nominal held,{HOLDING}",
        Range(-_checks.AMOUNT.high, _checks.AMOUNT.high),
    ),
    Column("market_price", "price", "clean price,price,mid price,last price,px last", _PRICE),
    Column("market_value", "amount", "mkt value,mkt val,base market value,market val"),
    Column("as_of", "date", "as of date,valuation date,pricing date,holdings date", hint=True),
    Column("asset_class", "text", "security type,asset type,instrument type", hint=True),
    SECTOR,
    RATING,
    Column(
        "currency",
        "text",
        f"{PLAIN_CURRENCY},{_OWN_CURRENCY}",
        hint=True,
        spares=f"{_OWN_CURRENCY},{PLAIN_CURRENCY}",
    ),
)

# Any model that describes a firm by its assets may have these beside its own parameters.
_STAND_INS = (EQUITY, EQUITY_VOLATILITY, DRIFT, BETA, EQUITY_BETA, BARRIER)
_OF_ANY_ISSUER = (SHORT_TERM_DEBT, LONG_TERM_DEBT, DEFAULT_PROBABILITY)


def issuer_columns() -> tuple[Column, ...]:
    """The parameters of every model that is registered."""
    declared = [p for engine in registry.engines() for p in engine.parameters]
    parameters = {p.name: p for p in (*declared, *_STAND_INS, *_OF_ANY_ISSUER)}.values()
    columns = (
        Column(
            p.name, p.kind, p.headers, p.allowed, p.top, p.floor, may_be_infinite=p.may_be_infinite
        )
        for p in parameters
    )
    return (
        Column("model", "text"),
        Column("parent", "text", "ultimate parent,parent company"),
        *columns,
    )


def firm_columns() -> tuple[Column, ...]:
    """The issuers' columns that may stand among the bonds': those of a name that no bond has."""
    taken = {column.name for column in BOND_COLUMNS}
    return tuple(column for column in issuer_columns() if column.name not in taken)


def bonds_layout() -> Layout:
    return Layout("bonds", BOND_COLUMNS + firm_columns(), anchor="maturity")


def issuers_layout() -> Layout:
    currency = Column("currency", "text", "ccy,reporting currency", hint=True)  # of its amounts
    shared = tuple(column.name for column in set(issuer_columns()) - set(firm_columns()))
    return Layout("issuers", (ISSUER, *issuer_columns(), currency, SECTOR, RATING), shared=shared)
