"""Draws the papers' main figures from the library: python examples/paper_figures.py [FOLDER]"""

import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import riskydebt as rd

YEARS = np.linspace(0.25, 25, 100)
MATURITIES = [*np.arange(0.5, 6, 0.5), *range(6, 12), *range(12, 31, 3)]


def panels(title, rows, columns):
    size = (4 * columns, 3.2 * rows + 0.4)
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained")
    figure.suptitle(title)
    return figure, axes.ravel()


def family(ax, title, across, up, x, lines):
    """One line for each label."""
    for label, y in lines.items():
        ax.plot(x, y, label=label)
    ax.set(title=title, xlabel=across, ylabel=up)
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)


def merton():
    """With assets of 1 and no interest, the face is Merton's leverage d."""
    figure, axes = panels("Merton (1974)", 3, 3)
    d, variance = np.linspace(0.02, 3, 150), np.linspace(0.002, 0.4, 150)
    rows = [
        (1, "Spread (%)", rd.merton.spread),
        (4, "Debt volatility G (%)", rd.merton.debt_volatility),
    ]
    for first, up, function in rows:
        by_leverage = {f"σ² = {v}": function(1, v**0.5, d, 5, 0) for v in (0.03, 0.1, 0.2)}
        by_variance = {f"d = {k}": function(1, variance**0.5, k, 5, 0) for k in (0.5, 1, 1.5)}
        by_maturity = {f"d = {k}": function(1, 0.1**0.5, k, YEARS[3:], 0) for k in (0.5, 1, 1.2)}
        views = [
            ("Leverage d", d, by_leverage),
            ("Variance σ²", variance, by_variance),
            ("Maturity (years)", YEARS[3:], by_maturity),
        ]
        for number, (across, x, lines) in enumerate(views, start=first):
            in_percent = {label: 100 * y for label, y in lines.items()}
            family(axes[number - 1], f"Figure {number}", across, up, x, in_percent)

    lines = {f"σ²τ = {t}": rd.merton.relative_risk(1, 1, d, t, 0) for t in (0.1, 0.5, 2)}
    family(axes[6], "Figure 7", "Leverage d", "Relative risk g", d, lines)
    total = np.linspace(0.01, 5, 150)
    lines = {f"d = {k}": rd.merton.relative_risk(1, 1, k, total, 0) for k in (0.5, 1, 1.5)}
    family(axes[7], "Figure 8", "Total variance σ²τ", "Relative risk g", total, lines)
    returns = rd.merton.required_returns(1, 0.3, d, 5, 0.04, drift=0.1)
    lines = {"Equity": 100 * returns.equity, "Assets": 10 + 0 * d, "Debt": 100 * returns.debt}
    family(
        axes[8], "Figure 9", "Debt / equity", "Required return (%)", returns.debt_to_equity, lines
    )
    return figure


def gheno():
    figure, (left, right) = panels("Gheno (2005): two zeros of 500 as one of 1,000", 1, 2)
    zeros, assets = [rd.ZeroCouponBond(500, years) for years in (5, 10)], range(700, 1301, 100)
    for ax, title, steps in ((left, "Figure 1: on his lattice", 1), (right, "In the limit", None)):
        lines = {}
        for volatility in (0.1, 0.3, 0.5, 0.7):
            firms = [rd.Firm(value, volatility) for value in assets]
            reports = [rd.gheno.overstatement(f, 0.05, zeros, steps_per_year=steps) for f in firms]
            lines[f"σ = {volatility}"] = [100 * report.relative_excess for report in reports]
        family(ax, title, "Assets", "Equity overstated by (%)", assets, lines)
        ax.set_ylim(0, 31)
    return figure


def fischer():
    figure, (left, right) = panels("Fischer, Kampl and Woeckl (2023), Table 2", 1, 2)
    model = rd.Geske(rd.Firm(100, 0.15), 0.02)
    loans = {
        "Lump sum": rd.FixedRateBond(70, 0.025, 5, frequency=1),
        "Annuity": rd.AnnuityLoan(70, 0.025, 5, frequency=1),
        "Constant principal": rd.ConstantPrincipalLoan(70, 0.025, 5, frequency=1),
    }
    rd.plots.killing_prices(model.value(loans["Lump sum"]), left).set_title("The lump-sum loan")
    for (label, loan), dashes in zip(loans.items(), ("-", "-", ":"), strict=True):
        rd.plots.default_probabilities(model.value(loan), right, label=label, linestyle=dashes)
    return figure


def longstaff_schwartz():
    figure, axes = panels("Longstaff and Schwartz (1995)", 2, 3)

    def model(ratio=2.0, rate=0.04, variance=0.04, correlation=-0.25):
        rates = rd.Vasicek(rate, mean=0.06, reversion=1.0, volatility=0.001**0.5)
        return rd.LongstaffSchwartz(rd.Firm(ratio, variance**0.5), rates, 1, correlation)

    def spreads(number, label, model, writedown=0.5):
        bond, ax = rd.FixedRateBond(100, 0.08, 1, writedown=writedown), axes[number - 1]
        rd.plots.spread_curve(model, bond, MATURITIES, ax, label=label)
        ax.set_title(f"Figure {number}")

    zeros = [rd.ZeroCouponBond(1, years, writedown=0.9) for years in YEARS / 5]
    lines = {
        f"r = {rate}": [zero.value for zero in model(1.05, rate).value(zeros).instruments]
        for rate in (0.04, 0.07, 0.1)
    }
    family(axes[0], "Figure 1", "Maturity (years)", "Price of a zero, X = 1.05", YEARS / 5, lines)
    for value in (1.5, 2.0, 2.5):
        spreads(2, f"X = {value}", model(ratio=value))
    for value in (0.25, 0.5, 0.75):
        spreads(3, f"w = {value}", model(), writedown=value)
    axes[2].set_ylim(0, 135)
    for value in (0.04, 0.07, 0.1):
        spreads(4, f"r = {value}", model(rate=value))
    for value in (0.04, 0.06, 0.09):
        spreads(5, f"σ² = {value}", model(variance=value))
    for value in (-0.5, 0.0, 0.5):
        spreads(6, f"ρ = {value}", model(correlation=value))
    return figure


def overview():
    """One firm and one bond under the three models."""
    figure, (left, middle, right) = panels("A 6% bond of 50, on assets of 100", 1, 3)
    firm, bond = rd.Firm(100, 0.2), rd.FixedRateBond(50, 0.06, 10, writedown=0.5)
    models = {
        "Merton": rd.Merton(firm, 0.04),
        "Geske": rd.Geske(firm, 0.04),
        "Longstaff-Schwartz": rd.LongstaffSchwartz(firm, 0.04, barrier=50, method="exact"),
    }
    for label, model in models.items():
        rd.plots.spread_curve(model, bond, MATURITIES, left, label=label)
    left.set(title="Spreads under three models", ylim=(0, 135))
    rd.plots.killing_prices(models["Geske"].value(bond), middle).set_title("Default, under Geske")
    schedule = {2: 103, 4: 101.5, 6: 100}
    callable_bond = rd.FixedRateBond(50, 0.06, 10, call_schedule=schedule)
    rd.plots.call_boundary(models["Merton"].value(callable_bond), right)
    right.set(title="Calls, under Merton", xlim=(0, 10), ylim=(0, 140))
    for years, price in schedule.items():
        right.annotate(f"at {price}", (years + 0.1, 45), fontsize=8)
    return figure


def spread_curves():
    """One firm under every model: assets of 100, of volatility 25%."""
    figure, ax = plt.subplots(figsize=(8, 4.5), layout="constrained")
    firm, bond = rd.Firm(100, 0.25), rd.FixedRateBond(50, 0.05, 10, writedown=0.5)
    rates = rd.HullWhite(0.04, reversion=0.1, volatility=0.01)
    models = {
        "Merton": rd.Merton(firm, 0.04),
        "Geske": rd.Geske(firm, 0.04),
        "Black-Cox": rd.BlackCox(firm, 0.04, barrier=40),
        "Longstaff-Schwartz": rd.LongstaffSchwartz(firm, rates, 40, -0.25, method="exact"),
        "Jump-diffusion": rd.JumpDiffusion(firm, 0.04, barrier=40),
        "CreditGrades": rd.CreditGrades(60, 0.25 / 0.6, 80, 0.04),
        "Leland-Toft": rd.LelandToft(firm, 0.04, 50, 0.05, 10, 0.21, 0.5),
    }
    for label, model in models.items():
        rd.plots.spread_curve(model, bond, np.arange(1, 41) / 2, ax, label=label)
    ax.set(title="One firm's spreads under each model", xlim=(0, 20), ylim=(0, None))
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def main(folder="figures"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    # Longstaff and Schwartz's figures show their recursion even where it is far from their model.
    warnings.simplefilter("ignore", rd.PricingWarning)
    for draw in (merton, gheno, fischer, longstaff_schwartz, overview, spread_curves):
        figure, path = draw(), Path(folder, f"{draw.__name__}.png")
        figure.savefig(path, dpi=90)
        plt.close(figure)
        print(path)


if __name__ == "__main__":
    main(*sys.argv[1:2])
