"""A model's parameters from the prices of each firm's bonds, for many firms at once."""

from collections.abc import Collection, Sequence

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, offsets_of
from riskydebt._failures import Failure, Reason, Warned
from riskydebt.calibration.implied_barrier import implied_barriers
from riskydebt.calibration.price_search import search
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.calibration.robust_fit import (
    Fits,
    typical_residuals,
)
from riskydebt.calibration.undetermined import UNDETERMINED, undetermined
from riskydebt.market.currency import faces_in_base
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates
from riskydebt.market.parameters import Parameter
from riskydebt.models import currencies
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.prices import BASIS_POINT

_HOPELESS = 10 * BASIS_POINT


def fit_firms(
    engine: Engine,
    batch: Batch,
    rates: BookRates,
    dirty_values: Floats,
    names: Collection[str],
    warnings: list[Warned] | None = None,
) -> tuple[Firms, dict[int, Failure]]:
    """The firms with the named parameters fitted to the values that aren't NaN; and the failures.

    The barrier ratio alone comes from each firm's largest priced bond. With fewer prices than
    parameters, only the first parameters are fitted, and a firm must give the others. `warnings`
    gains the debts of the firms whose risk the prices leave undetermined.
    """
    wanted = [parameter for parameter in engine.fitted if parameter.name in names]
    owner, usable = batch.firm_of_debt, dirty_values > 0
    refused = currencies.refusals(engine, batch, rates)
    excuses = {int(owner[debt]): failure for debt, failure in refused.items() if usable[debt]}
    usable[list(refused)] = False
    counts = np.bincount(owner[usable], minlength=len(batch.firms))

    columns = {parameter.name: batch.firms[parameter.name].copy() for parameter in wanted}
    failures: dict[int, Failure] = {}
    for needed, name in enumerate(columns, 1):
        for firm in np.flatnonzero((counts < needed) & np.isnan(columns[name])).tolist():
            failures[firm] = excuses.get(firm) or Failure(
                Reason.MISSING,
                "market_price",
                f"fitting {' and '.join(list(columns)[:needed])} takes {needed} priced "
                f"bond{'s' * (needed > 1)}, and this issuer has {counts[firm]}; "
                f"give more prices, or its {name}",
            )
    sizes = np.minimum(counts, len(wanted))
    sizes[list(failures)] = 0

    doubts: list[tuple[str, Ints]] = []
    for size in range(len(wanted)):
        if len(rows := np.setdiff1d(np.flatnonzero(counts == size), list(failures))):
            doubts.append((_too_few(size, wanted), rows))
    for size in range(1, len(wanted) + 1):
        rows, fitted = np.flatnonzero(sizes == size), wanted[:size]
        if not len(rows):
            continue
        bonds = np.flatnonzero(usable & (sizes == size)[owner])
        if ratio_alone := fitted == [BARRIER_RATIO]:
            by_size = np.lexsort((-faces_in_base(batch.debts, rates)[bonds], owner[bonds]))
            bonds = bonds[by_size[offsets_of(counts[rows])[:-1]]]
        quoted = QuotedBonds(engine, batch.take_debts(bonds), rates, dirty_values[bonds])
        found, failed, vague = _imply(quoted) if ratio_alone else _fit(quoted, fitted)
        for parameter in fitted:
            columns[parameter.name][rows] = found[parameter.name]
        failures |= {int(rows[k]): failure for k, failure in failed.items()}
        if size == len(wanted) and vague.any():
            doubts.append((UNDETERMINED, rows[vague]))
    if warnings is not None:
        warnings += [
            Warned(Failure(Reason.UNDETERMINED, "market_price", message), batch.debts_of(rows))
            for message, rows in doubts
        ]
    return batch.firms.updated(**columns), failures


def _too_few(prices: int, wanted: Sequence[Parameter]) -> str:
    kept = " and ".join(parameter.name for parameter in wanted[prices:])
    return (
        f"the issuer has {prices} priced bond{'s' * (prices != 1)}, so its risk is undetermined: "
        f"it rests on the {kept} that it was given; give more prices, or use riskydebt calibrate"
    )


def _fit(
    bonds: QuotedBonds, fitted: Sequence[Parameter]
) -> tuple[Firms, dict[int, Failure], Bools]:
    fits, rivals = search(bonds, fitted)
    vague = undetermined(bonds, fitted, fits, rivals)
    return bonds.firms_at(fitted, fits.parameters), _failures(bonds, fitted, fits), vague


def _imply(bonds: QuotedBonds) -> tuple[Firms, dict[int, Failure], Bools]:
    firms, failures = implied_barriers(bonds)
    assert BARRIER_RATIO.search is not None
    points = BARRIER_RATIO.search.points(firms[BARRIER_RATIO.name])[:, None]
    fits = Fits(points, np.zeros(len(points)), np.ones(len(points), bool))
    return firms, failures, undetermined(bonds, [BARRIER_RATIO], fits)


def _failures(bonds: QuotedBonds, fitted: Sequence[Parameter], fits: Fits) -> dict[int, Failure]:
    listed, offsets = ", ".join(parameter.name for parameter in fitted), bonds.batch.debt_offsets
    messages = dict.fromkeys(
        np.flatnonzero(~fits.converged).tolist(),
        f"the fit of {listed} doesn't converge; check the prices, or fit fewer parameters",
    )
    residuals = typical_residuals(fits.residuals, offsets, len(fitted))
    spreads = typical_residuals(bonds.spreads, offsets, len(fitted))
    for firm in np.flatnonzero(residuals > np.maximum(_HOPELESS, 0.9 * spreads)).tolist():
        messages[firm] = (
            f"the best {listed} leave a typical miss of "
            f"{residuals[firm] / BASIS_POINT:,.0f} bp in yield, which explains none of the spread; "
            "check the prices, the rates and the writedown"
        )
    failures = {f: Failure(Reason.NO_SOLUTION, "market_price", m) for f, m in messages.items()}
    for bond in np.flatnonzero(np.isnan(fits.residuals)).tolist():
        failures[int(bonds.batch.firm_of_debt[bond])] = bonds.repricer.failure(bond)
    return failures
