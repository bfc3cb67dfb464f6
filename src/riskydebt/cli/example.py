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

# A fund's holdings, as a vendor writes them: prices, and nothing about the firms.
_HOLDINGS = """\
Example Corporate Bond Fund
Fund Holdings as of,"Dec 18, 2025"

Name,Sector,Rating,Market Value,Par Value,Price,Maturity,Coupon (%)
USD CASH,Cash and/or Derivatives,-,1250000.00,1250000,100,-,0
ALDER UTILITIES INC,Utility,A,1480537.50,1500000,98.09,2027-10-15,3.5
ALDER UTILITIES INC,Utility,A,4726913.02,4750000,99.09,2030-11-15,4.625
ALDER UTILITIES INC,Utility,A,3923208.33,4000000,96.50,2035-08-15,4.625
ALDER UTILITIES INC,Utility,A,1404178.13,1500000,91.54,2052-01-15,4.875
BIRCH AIRLINES CORP,Transportation,BB-,3745992.19,3750000,99.84,2028-06-15,6.375
BIRCH AIRLINES CORP,Transportation,BB-,6906550.00,7000000,97.44,2031-10-15,7
BIRCH AIRLINES CORP 144A,Transportation,BB-,5220244.79,5500000,92.65,2034-08-15,6.625
CEDAR SOFTWARE INC,Technology,AA,7433334.38,7250000,100.51,2028-01-15,4.75
CEDAR SOFTWARE INC,Technology,AA,6890990.62,6750000,100.07,2031-01-15,4.75
CEDAR SOFTWARE INC,Technology,AA,5868012.50,6000000,96.67,2034-03-15,4.375
DAMSON FOODS CO,Consumer,BBB,3309657.81,3250000,99.87,2027-07-15,4.625
DAMSON FOODS CO,Consumer,BBB,7251606.25,7000000,101.31,2030-07-15,5.375
DAMSON FOODS CO,Consumer,BBB,2447740.63,2750000,88.04,2035-03-15,3.75
DAMSON FOODS CO,Consumer,BBB,1824346.88,2250000,79.63,2052-08-15,4.25
ELM MINING PLC,Basic Industry,BB+,5415571.87,5250000,100.71,2028-01-15,5.75
ELM MINING PLC,Basic Industry,BB+,5679275.00,5750000,98.72,2031-12-15,6
ELM MINING PLC,Basic Industry,BB+,6455326.04,6500000,97.22,2034-08-15,6.125
FIR RAILWAYS CORP,Transportation,A-,1751943.23,1750000,99.71,2027-05-15,4.375
FIR RAILWAYS CORP,Transportation,A-,6581439.58,6500000,99.63,2030-08-15,4.75
FIR RAILWAYS CORP,Transportation,A-,3117880.21,3500000,88.75,2035-05-15,3.625
FIR RAILWAYS CORP,Transportation,A-,1633637.50,2000000,80.96,2052-10-15,4.125
GORSE BANK CORP,Banking,A-,4588228.12,4500000,101.02,2027-04-15,5.375
GORSE BANK CORP MTN,Banking,A-,6659290.62,6500000,101.51,2030-04-15,5.375
GORSE BANK CORP,Banking,A-,4700375.00,5000000,93.97,2035-12-15,4.5
GORSE BANK CORP MTN,Banking,A-,5608262.50,6000000,91.72,2052-08-15,5.125
HAZEL RETAIL INC,Consumer,B,3019392.19,3250000,89.77,2031-07-15,7.375
HAZEL RETAIL INC,Consumer,B,2159334.38,2250000,93.71,2034-09-15,8.75
IVY HEALTH INC,Consumer,BBB-,2673704.69,2750000,95.26,2032-01-15,4.625
JUNIPER POWER LLC,Utility,BBB+,-,7250000,-,2032-07-15,5.375
"""

# A day later, yields are up, one issuer has widened, and the fund has bought and sold.
_NEXT_DAY = """\
Example Corporate Bond Fund
Fund Holdings as of,"Dec 19, 2025"

Name,Sector,Rating,Market Value,Par Value,Price,Maturity,Coupon (%)
USD CASH,Cash and/or Derivatives,-,1250000.00,1250000,100,-,0
ALDER UTILITIES INC,Utility,A,1480083.33,1500000,98.05,2027-10-15,3.5
ALDER UTILITIES INC,Utility,A,4717073.26,4750000,98.87,2030-11-15,4.625
ALDER UTILITIES INC,Utility,A,3904122.22,4000000,96.01,2035-08-15,4.625
ALDER UTILITIES INC,Utility,A,1393731.25,1500000,90.83,2052-01-15,4.875
BIRCH AIRLINES CORP,Transportation,BB-,3697156.25,3750000,98.52,2028-06-15,6.375
BIRCH AIRLINES CORP,Transportation,BB-,6717511.11,7000000,94.72,2031-10-15,7
BIRCH AIRLINES CORP 144A,Transportation,BB-,5028756.94,5500000,89.15,2034-08-15,6.625
CEDAR SOFTWARE INC,Technology,AA,7429940.97,7250000,100.45,2028-01-15,4.75
CEDAR SOFTWARE INC,Technology,AA,7895850.69,7750000,99.85,2031-01-15,4.75
CEDAR SOFTWARE INC,Technology,AA,5844141.67,6000000,96.26,2034-03-15,4.375
DAMSON FOODS CO,Consumer,BBB,3309100.35,3250000,99.84,2027-07-15,4.625
DAMSON FOODS CO,Consumer,BBB,7238651.39,7000000,101.11,2030-07-15,5.375
DAMSON FOODS CO,Consumer,BBB,2438127.08,2750000,87.68,2035-03-15,3.75
DAMSON FOODS CO,Consumer,BBB,1808187.50,2250000,78.90,2052-08-15,4.25
ELM MINING PLC,Basic Industry,BB+,5422710.42,5250000,100.83,2028-01-15,5.75
ELM MINING PLC,Basic Industry,BB+,5688858.33,5750000,98.87,2031-12-15,6
ELM MINING PLC,Basic Industry,BB+,6468131.94,6500000,97.40,2034-08-15,6.125
FIR RAILWAYS CORP,Transportation,A-,6572547.22,6500000,99.48,2030-08-15,4.75
FIR RAILWAYS CORP,Transportation,A-,3103882.64,3500000,88.34,2035-05-15,3.625
FIR RAILWAYS CORP,Transportation,A-,1617666.67,2000000,80.15,2052-10-15,4.125
GORSE BANK CORP,Banking,A-,4588000.00,4500000,101.00,2027-04-15,5.375
GORSE BANK CORP MTN,Banking,A-,6646611.11,6500000,101.30,2030-04-15,5.375
GORSE BANK CORP,Banking,A-,4674000.00,5000000,93.43,2035-12-15,4.5
GORSE BANK CORP MTN,Banking,A-,5578516.67,6000000,91.21,2052-08-15,5.125
HAZEL RETAIL INC,Consumer,B,3002182.99,3250000,89.22,2031-07-15,7.375
HAZEL RETAIL INC,Consumer,B,2139631.25,2250000,92.81,2034-09-15,8.75
IVY HEALTH INC,Consumer,BBB-,2668007.99,2750000,95.04,2032-01-15,4.625
JUNIPER POWER LLC,Utility,BBB+,-,7250000,-,2032-07-15,5.375
"""

# Par yields in percent, laid out as the US Treasury's are.
_YIELDS = """\
Date,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr,20 Yr,30 Yr
2025-12-19,3.96,3.95,3.95,3.97,4.00,4.06,4.11,4.17,4.29,4.33
2025-12-18,3.96,3.95,3.94,3.95,3.97,4.02,4.06,4.11,4.22,4.26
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
    "holdings.csv": _HOLDINGS,
    "holdings_next_day.csv": _NEXT_DAY,
    "yields.csv": _YIELDS,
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
    named = ("bonds.csv", "issuers.csv", "market.toml", "holdings.csv", "calibration.parquet")
    bonds, issuers, market, holdings, calibration = (quoted(str(folder / name)) for name in named)
    return (
        f"Wrote {', '.join(FILES)} in {folder}. To value a fund from its prices:\n"
        f"  riskydebt calibrate {holdings} --market {market} -o {calibration}\n"
        f"  riskydebt revalue {holdings} --market {market} --calibration {calibration}\n"
        "To value a book whose issuers' assets are known:\n"
        f"  riskydebt revalue {bonds} --issuers {issuers} --market {market}"
    )
