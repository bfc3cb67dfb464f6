"""From a table of results to the distribution of the book's loss from defaults over a year."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._checks import InputError
from riskydebt.book.inputs.firm_names import join_firms
from riskydebt.book.inputs.issuer_index import first_rows
from riskydebt.book.results.columns import (
    OWN_DEFAULT_PROBABILITY,
    PARENT,
    floats,
    has_status,
    in_base_currency,
    whole,
)
from riskydebt.book.results.spelling import amount
from riskydebt.book.tabular import arrow
from riskydebt.portfolio.distribution import (
    CORRELATION,
    LossDistribution,
    basel_correlation,
    loss_distribution,
)

USUAL_RECOVERY = 0.4  # of face: the convention for senior unsecured debt
_JUMP = "position_jump_to_default"
# The columns that can give a firm's probability, the best first, and what each is called.
_SOURCES = {
    OWN_DEFAULT_PROBABILITY: "your own",
    "real_world_pd_1y": "real-world",
    "pd_1y": "risk-neutral",
}


@dataclass(frozen=True)
class BookLosses:
    """The distribution, and what went into it. The arrays have an element for each firm."""

    distribution: LossDistribution
    issuers: pa.Array
    exposures: Floats
    probabilities: Floats
    sources: pa.Array  # of the probabilities
    correlations: Floats
    sectors: pa.Array | None
    assumptions: tuple[str, ...]  # whole sentences

    def contributions(self, level: float) -> pa.Table:
        """A row for each firm, from the largest contribution to the shortfall down."""
        shortfall = self.distribution.contributions(level)
        figures = {
            "exposure": self.exposures,
            "default_probability": self.probabilities,
            "correlation": self.correlations,
            "expected_loss": self.exposures * self.probabilities,
            "value_at_risk": self.distribution.contributions(level, to="value_at_risk"),
            "expected_shortfall": shortfall,
        }
        columns = {"issuer": self.issuers}
        columns |= {name: arrow.from_numpy(values + 0.0) for name, values in figures.items()}
        columns["probability_source"] = self.sources
        if self.sectors is not None:
            columns["sector"] = self.sectors
        return pa.table(columns).take(arrow.from_numpy(np.argsort(-shortfall, kind="stable")))


def book_losses(
    results: pa.Table,
    correlation: float | None = None,
    *,
    sector_correlation: float = 0.0,
    recovery: float | None = None,
    seed: int = 0,
) -> BookLosses | None:
    """The loss distribution of the priced rows; None if none has an exposure and a probability.

    `correlation` is Basel's by default. `sector_correlation` is added to it between the firms of
    one sector. `recovery`, a share of face, replaces the model's.
    """
    priced = in_base_currency(results)
    exposures, basis = _exposures(results, priced, recovery)
    chances = np.array([_probabilities(results, name) for name in _SOURCES])
    used = priced & np.isfinite(exposures) & ~np.isnan(chances).all(axis=0)
    rows = np.flatnonzero(used)
    if not len(rows):
        return None
    firm, names, issuers = _firms(results, rows)
    # Bonds, and joined issuers, can differ. The firm defaults when the weakest of them does.
    by_firm = np.full((len(_SOURCES), len(names)), -1.0)
    for found, given in zip(by_firm, chances, strict=True):
        np.maximum.at(found, firm, np.nan_to_num(given[rows], nan=-1.0))
    source = (by_firm >= 0).argmax(axis=0)
    probabilities = by_firm[source, np.arange(len(names))]
    net = np.asarray(np.bincount(firm, exposures[rows]), float)
    basel = basel_correlation(probabilities)
    correlations = basel if correlation is None else np.full(len(names), correlation)
    sector, sectors = _sectors(results, rows, firm)
    loadings = _loadings(correlations, sector, sector_correlation)

    assumptions = [basis, *_about_probabilities(source, probabilities)]
    assumptions.append(_about_correlation(correlation, sector_correlation, sector))
    if issuers > len(names):
        joined = f"{issuers:,} issuers are {_count(len(names), 'firm')}"
        assumptions.append(f"By their spelling or their parent, {joined}, each defaulting as one.")
    if shorts := int((net < 0).sum()):
        gain = amount(-net[net < 0].sum())
        assumptions.append(
            f"The default of {_count(shorts, 'firm')} would be a gain, {gain} in all."
        )
    if left_out := int((~has_status(results, "skipped") & ~used).sum()):
        assumptions.append(
            f"Left out, for want of figures in the base currency: {_count(left_out, 'row')}."
        )
    return BookLosses(
        distribution=loss_distribution(net, probabilities, loadings=loadings, seed=seed),
        issuers=names,
        exposures=net,
        probabilities=probabilities,
        sources=arrow.take(arrow.strings(_SOURCES.values()), source),
        correlations=correlations,
        sectors=None if sectors is None else arrow.take(sectors, sector),
        assumptions=tuple(assumptions),
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _figures(results: pa.Table, name: str) -> Floats:
    """As `floats`, for a column that a CSV file may have given any type."""
    if name not in results.column_names:
        return floats(results, name)
    try:
        return arrow.to_numpy(whole(results[name]).cast(pa.float64()), np.nan)
    except pa.ArrowException as error:
        raise InputError(
            f"{name}: the results' column isn't all numbers ({error!s:.100}); "
            "give the file as riskydebt revalue wrote it"
        ) from None


def _probabilities(results: pa.Table, name: str) -> Floats:
    values = _figures(results, name)
    for row in np.flatnonzero((values < 0) | (values > 1))[:1].tolist():
        raise InputError(
            f"row {row + 1} of the results, {name}: {values[row]:.12g} is not a probability; "
            "write a decimal from 0 to 1"
        )
    return values


def _exposures(results: pa.Table, priced: Bools, recovery: float | None) -> tuple[Floats, str]:
    """What each position would lose if its issuer defaulted today, and a sentence on how."""
    jumps = _figures(results, _JUMP)
    modelled = np.isfinite(jumps) & (recovery is None)
    share = USUAL_RECOVERY if recovery is None else recovery
    prices = _figures(results, "dirty_price")
    # A bond that is worth less than the recovery loses nothing more, and doesn't gain.
    kept = 100 * share / np.maximum(prices, max(100 * share, 1e-300))
    exposures = np.where(modelled, -jumps, _figures(results, "position_value") * (1 - kept))
    assumed = f"value less a recovery of {100 * share:.4g}% of face"
    if not modelled[priced].any():
        cure = "; revalue with --greeks for the model's own recoveries" * (recovery is None)
        return exposures, f"An exposure is the {assumed}{cure}."
    others = int((priced & ~modelled).sum())
    rest = f"; for {_count(others, 'row')} without one, the {assumed}" * bool(others)
    return exposures, f"An exposure is the model's jump to default{rest}."


def _text(results: pa.Table, name: str, rows: Ints) -> pa.Array:
    if name not in results.column_names:
        return pa.nulls(len(rows), pa.string())
    return arrow.take(whole(results[name]).cast(pa.string()), rows)


def _firms(results: pa.Table, rows: Ints) -> tuple[Ints, pa.Array, int]:
    """Each row's firm, as `calibrate` joins issuers; the firms' names; and the issuers' count."""
    issuers = _text(results, "issuer", rows)
    if issuers.null_count:  # such a bond is a firm of its own
        issuers = pc.coalesce(issuers, arrow.join("row ", rows + 1))
    issuer, names = arrow.encode(issuers)
    parents = _first_given(_text(results, PARENT, rows), issuer, len(names))
    firms = join_firms(names, parents)
    labels = pc.coalesce(_first_given(parents, firms.of_name, len(firms)), firms.names)
    return firms.of_name[issuer], labels, len(names)


def _first_given(texts: pa.Array, group: Ints, groups: int) -> pa.Array:
    given = np.flatnonzero(~arrow.is_null(texts))
    return arrow.take(texts, np.append(given, -1)[first_rows(group[given], groups)])


def _sectors(results: pa.Table, rows: Ints, firm: Ints) -> tuple[Ints, pa.Array | None]:
    """Each firm's place among the sectors, or -1. Of several, it has the first in the alphabet."""
    codes, names = arrow.encode(_text(results, "sector", rows))
    sector = np.full(firm.max() + 1, len(names))
    if not len(names):
        return sector - 1, None
    order = np.argsort(names.to_pylist())
    np.minimum.at(sector, firm[codes >= 0], np.argsort(order)[codes[codes >= 0]])
    return np.where(sector < len(names), sector, -1), arrow.take(names, order)


def _loadings(correlations: Floats, sector: Ints, within: float) -> Floats:
    market = np.sqrt(correlations)[:, None]
    if not within:
        return market
    if sector.max() < 0:
        raise InputError(
            "--sector-correlation: the results have no sectors; add a sector column to the bonds, "
            "and revalue"
        )
    if correlations.max() + within > CORRELATION.high:
        raise InputError(
            f"--sector-correlation: {within:g} on top of a correlation of {correlations.max():.3g} "
            f"is more than {CORRELATION.high}; lower one of them"
        )
    shared = np.flatnonzero(np.bincount(sector[sector >= 0]) > 1)  # one firm alone needs no factor
    return np.hstack([market, np.sqrt(within) * (sector[:, None] == shared)])


def _about_probabilities(source: Ints, probabilities: Floats) -> list[str]:
    counts = np.bincount(source, minlength=len(_SOURCES)).tolist()
    kinds = zip(_SOURCES.values(), counts, strict=True)
    listed = ", ".join(f"{kind} for {_count(count, 'firm')}" for kind, count in kinds if count)
    said = [f"Default probabilities are over one year: {listed}."]
    if counts[-1]:
        said.append(
            "Risk-neutral probabilities hold a premium for risk, and are no forecast; "
            "give the issuers a default_probability, or a drift."
        )
    # Basel's floor is a few basis points. A diffusion often gives far less over one year.
    if tiny := int(((probabilities < 1e-6) & (source > 0)).sum()):
        said.append(
            f"The model gives {_count(tiny, 'firm')} less than one chance in a million, "
            "which understates the tail if they can default without warning."
        )
    return said


def _about_correlation(correlation: float | None, within: float, sector: Ints) -> str:
    said = "Basel's for corporates, 12% to 24%" if correlation is None else f"{correlation:.4g}"
    if within:
        said += f", and {within:.4g} more within a sector"
        if without := int((sector < 0).sum()):
            said += f" (no sector is given for {_count(without, 'firm')})"
    return f"The asset correlation is {said}."
