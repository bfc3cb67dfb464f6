"""A made-up book to start from. None of these firms exists."""

from pathlib import Path

from riskydebt._checks import InputError
from riskydebt.book.store.atomic import Staging, explained
from riskydebt.book.store.lock import sole_writer
from riskydebt.cli.shell import quoted

_BONDS = """\
id,issuer,type,face,coupon,maturity,frequency,day_count,position,seniority,writedown,market_price
ALD-28,Alder Utilities,fixed,400000000,0.0425,2028-03-15,2,30/360 US,5000000,0,0.45,99.41
ALD-32,Alder Utilities,fixed,500000000,0.0475,2032-09-15,2,30/360 US,8000000,0,0.45,99.93
ALD-45,Alder Utilities,fixed,350000000,0.0525,2045-06-01,2,30/360 US,3000000,0,0.45,102.57
BIR-27,Birch Airlines,fixed,300000000,0.0675,2027-05-31,2,30/360 US,2000000,0,0.5,102.53
BIR-30,Birch Airlines,fixed,450000000,0.0725,2030-11-30,2,30/360 US,4000000,0,0.5,102.46
BIR-33,Birch Airlines,fixed,200000000,0.0875,2033-02-15,2,30/360 US,1500000,1,0.7,105.20
CED-29,Cedar Software,zero,250000000,0,2029-08-01,2,30/360 US,6000000,0,0.55,84.60
CED-35,Cedar Software,fixed,300000000,0.05,2035-04-15,2,30/360 US,4000000,0,0.55,98.00
DAM-LOAN,Damson Foods,annuity,180000000,0.058,2031-12-31,4,ACT/360,0,0,0.4,
DAM-31,Damson Foods,fixed,320000000,0.055,2031-07-15,1,ACT/ACT ICMA,5000000,1,0.5,102.21
DAM-38,Damson Foods,fixed,260000000,0.06,2038-01-20,1,ACT/ACT ICMA,2500000,1,0.5,104.92
ELM-LOAN,Elm Mining,constant_principal,240000000,0.07,2030-06-30,4,ACT/365F,3000000,0,0.4,103.21
ELM-34,Elm Mining,fixed,380000000,0.08,2034-10-01,2,30E/360,3500000,1,0.6,105.20
FIR-26,Fir Railways,fixed,500000000,0.035,2026-10-15,2,30/360 US,7000000,0,0.45,99.20
FIR-36,Fir Railways,fixed,600000000,0.049,2036-02-28,2,30/360 US,6000000,0,0.45,99.47
FIR-55,Fir Railways,fixed,400000000,0.055,2055-08-15,2,30/360 US,2000000,0,0.45,106.26
"""

_ISSUERS = """\
issuer,assets,asset_volatility,dividend_yield,barrier,correlation
Alder Utilities,2600000000,0.16,0.02,950000000,-0.3
Birch Airlines,1700000000,0.33,0,620000000,0.1
Cedar Software,2400000000,0.35,0,350000000,0
Damson Foods,1600000000,0.22,0.015,560000000,-0.1
Elm Mining,1300000000,0.36,0.01,380000000,0.2
Fir Railways,4200000000,0.2,0.02,1200000000,-0.2
"""

_MARKET = """\
date = 2025-12-18
rate = 0.04          # continuously compounded
market_drift = 0.08  # the market's expected return, for issuers that give a beta

[short_rate]         # for models that take random rates; rate is today's short rate
mean = 0.045
reversion = 0.3
volatility = 0.01
"""

_SCENARIOS = """\
[recession]
assets = -0.3      # assets fall by 30%
volatility = 0.05  # their volatility rises by 0.05
rates = -0.005     # riskless rates fall by 50 bp
writedown = 0.1    # 10 more of each 100 is lost in default (under the barrier models)

[rates_up]
rates = 0.01

[rally]
assets = 0.1
"""

FILES = {
    "bonds.csv": _BONDS,
    "issuers.csv": _ISSUERS,
    "market.toml": _MARKET,
    "scenarios.toml": _SCENARIOS,
}


def write_example(folder: Path) -> str:
    """Writes the files, unless that would overwrite someone's own, and says how to use them."""
    for name, text in FILES.items():
        path = folder / name
        if path.exists() and not (path.is_file() and path.read_bytes() == text.encode()):
            raise InputError(f"{path} is already there; move it away, or give another folder")
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with sole_writer(folder / "bonds.csv"), Staging() as staging:
        for name, text in FILES.items():
            with staging.open(folder / name) as file:
                file.write(text.encode())
    bonds, issuers, market, _ = (quoted(str(folder / name)) for name in FILES)
    return (
        f"Wrote {', '.join(FILES)} in {folder}. To value the book:\n"
        f"  riskydebt revalue {bonds} --issuers {issuers} --market {market}"
    )
