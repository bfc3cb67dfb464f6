"""The columns of bonds, issuers and curves, with the headers that vendors use for them."""

from riskydebt import _checks
from riskydebt._checks import Range
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.instruments.rules import RANGES
from riskydebt.market.parameters import BETA, DRIFT, EQUITY, EQUITY_BETA, EQUITY_VOLATILITY
from riskydebt.models import registry
from riskydebt.models.barrier.parameters import BARRIER

_PRICE = Range(0, 1000, cure="give a clean price per 100 of face, such as 98.5")
_HOLDING = "par value,par amount,nominal,nominal value,nominal amount"
_ZEROS = "rates,zero rate,zero rates,zero,spot rate,spot,yield,yields"
# A maturity written 1-Feb-46 is ahead, unless that makes it one of the last few years.
_LATELY = 5

ISSUER = Column(
    "issuer",
    "text",
    "issuer name,issuer id,obligor,borrower,company,company name,firm,entity,name,ticker",
)

BOND_COLUMNS = (
    Column("id", "text", "isin,isin code,cusip,sedol,figi,security id,bond id,identifier,bond"),
    ISSUER,
    Column(
        "face",
        "amount",
        "amount outstanding,amt outstanding,amt out,outstanding,outstanding amount,face value,"
        f"face amount,current face,{_HOLDING},par,principal,principal amount,notional",
        RANGES["face"],
    ),
    Column("coupon", "rate", "coupon rate,cpn,interest rate", RANGES["coupon"], 0.3, 0.1),
    Column(
        "maturity",
        "date",
        "maturity date,final maturity,redemption date,due date,mat date",
        years_back=_LATELY,
    ),
    Column("type", "text", "coupon type,cpn typ"),
    Column(
        "frequency",
        "number",
        "coupon frequency,payment frequency,freq,cpn freq,payments per year",
        RANGES["frequency"],
    ),
    Column("day_count", "text", "day count convention,day count basis,day cnt des,dcc"),
    Column("issue_date", "date", "dated date,issue dt"),
    Column("first_coupon_date", "date", "first coupon,first cpn dt"),
    Column(
        "position",
        "amount",
        f"face held,par held,nominal held,{_HOLDING}",
        Range(-_checks.AMOUNT.high, _checks.AMOUNT.high),
    ),
    Column("seniority", "number", "payment rank", RANGES["seniority"]),
    Column("writedown", "rate", "lgd,loss given default", RANGES["writedown"], 1, 5),
    Column("margin", "rate", "quoted margin", RANGES["margin"], 0.2),
    Column("current_coupon", "rate", "", RANGES["current_coupon"], 0.3, 0.1),
    Column("index_tenor", "number", "", RANGES["index_tenor"]),
    Column("fixing", "text"),
    Column("call_date", "date", "next call date,first call date", years_back=30),
    Column("call_price", "price", "next call price,first call price", RANGES["call_price"]),
    Column("market_price", "price", "clean price,price,mid price,last price,px last", _PRICE),
    Column("asset_class", "text", "security type,asset type,instrument type", hint=True),
    Column("sector", "text", "industry,industry sector,gics sector", hint=True),
    Column("rating", "text", "credit rating,composite rating,index rating", hint=True),
    Column("currency", "text", "ccy,crncy,market currency", hint=True),
)

# Any model that describes a firm by its assets may have these beside its own parameters.
_STAND_INS = (EQUITY, EQUITY_VOLATILITY, DRIFT, BETA, EQUITY_BETA, BARRIER)


def issuer_columns() -> tuple[Column, ...]:
    """The parameters of every model that is registered."""
    declared = [p for engine in registry.engines() for p in engine.parameters]
    parameters = {p.name: p for p in (*declared, *_STAND_INS)}.values()
    columns = (Column(p.name, p.kind, p.headers, p.allowed, p.top, p.floor) for p in parameters)
    return (Column("model", "text"), *columns)


def bonds_layout() -> Layout:
    """An issuer's columns may stand among the bonds', unless a bond has one of that name."""
    taken = {column.name for column in BOND_COLUMNS}
    others = tuple(column for column in issuer_columns() if column.name not in taken)
    return Layout("bonds", BOND_COLUMNS + others, anchor="maturity")


def issuers_layout() -> Layout:
    return Layout("issuers", (ISSUER, *issuer_columns()))


# The Treasury's layout has a date and a column per tenor, so unknown columns are kept.
CURVE = Layout(
    "curve",
    (
        Column("tenor", "text", "tenors,term,maturity,maturities,years,time,times,t"),
        Column("rate", "rate", _ZEROS, _checks.RATE, 0.2, 0.2),
        Column("par_yield", "rate", "par yields,par rate,par rates,par", _checks.RATE, 0.2, 0.2),
        Column("discount_factor", "number", "discount factors,discount,df", _checks.POSITIVE),
        Column("date", "date", "as of,as of date,curve date"),
    ),
    keep_all=True,
    anchor="tenor",
)
