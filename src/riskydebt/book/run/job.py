"""A run from end to end: what the command and `revalue` share."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt._lazy import cached_property
from riskydebt.book.inputs.as_of import stated_date
from riskydebt.book.inputs.book import OK, Book
from riskydebt.book.inputs.load import NoFirms, load_book, read_bonds
from riskydebt.book.inputs.market_file import load_market
from riskydebt.book.inputs.scenario_limits import reach_of
from riskydebt.book.inputs.scenario_parts import Remarks
from riskydebt.book.inputs.scenarios import read_scenarios
from riskydebt.book.results import causes
from riskydebt.book.run.chunks import Cut, Outcome
from riskydebt.book.run.collect import Results, figure_names
from riskydebt.book.run.dispatch import outcomes
from riskydebt.book.run.next_steps import calibration_steps
from riskydebt.book.run.pricing import refuse_chunk
from riskydebt.book.run.settings import Settings, configured_engines, fit_names
from riskydebt.book.run.stress import check_markets
from riskydebt.book.store.checkpoint import Checkpoint
from riskydebt.book.store.inputs import Inputs
from riskydebt.book.store.manifest import described
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.models import registry
from riskydebt.models.engine import Engine

if TYPE_CHECKING:
    from riskydebt.book.inputs.previous import Previous


@dataclass(frozen=True)
class Job:
    book: Book
    settings: Settings
    files: tuple[Path, ...]
    provenance: dict[str, Any]  # version, inputs, settings and notes, as the manifest has them
    doubts: list[dict[str, Any]]  # warnings that are about no row
    previous: "Previous | None"

    @classmethod
    def read(
        cls,
        bonds: Any,
        issuers: Any,
        options: ReadOptions,
        *,
        date: Any = None,
        rate: Any = None,
        market: Any = None,
        market_drift: Any = None,
        model: str | None = None,
        model_options: Mapping[str, Any] | None = None,
        fit: str | Iterable[str] | None = None,
        greeks: bool = False,
        scenarios: Any = None,
        schedules: Any = None,
        key_rates: bool = False,
        cds: bool = False,
        previous: Any = None,
        calibration: Any = None,
        default_date: Any = None,
    ) -> "Job":
        """Reads and validates everything, the small things first.

        `default_date` is for a run in which no argument and no file gives a date.
        """
        source, calibrator, recoveries = calibration, None, None
        if calibration is not None:
            from riskydebt.book.calibration.applying import calibrator_of

            calibrator, model, model_options = calibrator_of(source, model, model_options, fit)
            recoveries = list(calibrator.assumptions.recovery.values())
        model = registry.named(registry.DEFAULT if model is None else model).name
        engines, names = configured_engines(model_options or {}), fit_names(fit)
        inputs = Inputs(
            bonds=bonds, issuers=issuers, market=market, scenarios=scenarios, schedules=schedules
        )
        inputs.add("previous", previous)
        inputs.add("calibration", source)
        table, dated = bonds, []

        def stated() -> Any:
            nonlocal table
            table = read_bonds(bonds, options)
            if found := stated_date(table, options):
                dated.append(f"the valuation date is {found}, as {table.origin.name} states")
            elif default_date:
                dated.append(f"checking as of today, {default_date}; --date gives another")
            return found or default_date

        today = load_market(
            market,
            date=date,
            rate=rate,
            market_drift=market_drift,
            options=options,
            other_date=stated,
        )
        for role, curve in today.curve_files.items():
            inputs.add(role, curve)
        remarks = Remarks()
        shocks = () if scenarios is None else read_scenarios(scenarios, options, remarks)
        check_markets(today, shocks, key_rates)
        settings = Settings(today, engines, names, bool(greeks or key_rates), shocks)
        settings = replace(settings, key_rates=bool(key_rates), cds=bool(cds))
        try:
            book = load_book(
                table,
                issuers,
                today,
                model=model,
                fit=names,
                options=options,
                schedules=schedules,
                recoveries=recoveries,
            )
        except NoFirms as error:
            given = {"date": date, "rate": rate, "market": market, "schedules": schedules}
            raise InputError(f"{error}\n{calibration_steps(bonds, given, options)}") from None
        _check_fit(book, settings)
        # The currency that most bonds are in stands in for a base that the market doesn't name.
        settings = replace(
            settings, market=replace(today, base_currency=book.currencies[0] or None)
        )
        if calibrator:
            book = calibrator.prepared(book, settings)
        book = replace(book, reach=reach_of(shocks, book, settings.market, remarks))
        doubts, before = causes.of_run(Reason.DOUBTFUL_SCENARIO, remarks.warnings), None
        if previous is not None:
            from riskydebt.book.inputs.previous import beside, read_previous

            book, before = beside(read_previous(previous), book, settings.market)
            doubts += causes.of_run(Reason.DOUBTFUL_PREVIOUS, before.warnings)

        reading = asdict(options) | {"set": {str(k): str(v) for k, v in options.set.items()}}
        provenance = {
            "version": settings.version,
            "inputs": inputs.record(),
            "settings": settings.record(model) | reading,
            "notes": [*dated, *today.notes, *book.notes, *remarks.notes, *_notes(book, settings)],
        }
        provenance |= {"previous": before.record} if before else {}
        return cls(book, settings, tuple(inputs.paths.values()), provenance, doubts, before)

    @cached_property
    def cut(self) -> Cut:
        earlier = None
        if self.previous:
            earlier = Cut(
                self.previous.book, replace(self.settings, market=self.previous.market), ()
            )
        return Cut(self.book, self.settings, figure_names(self.book, self.settings), earlier)

    def checkpoint(self, results: Path, resume: bool) -> Checkpoint:
        inputs = self.provenance["inputs"]
        for role in inputs if resume else ():
            if inputs[role]["sha256"] is None:
                raise InputError(f"can't resume: the {role} came from a pipe; save them to a file")
        identity = {
            "version": self.settings.version,
            # Messages name the files, so a new name is a change too.
            "inputs": {role: [one["name"], one["sha256"]] for role, one in inputs.items()},
            "settings": self.provenance["settings"],
            "columns": self.cut.columns,
            "the previous run": self.previous and self.previous.fingerprint,
            "the cut into chunks": self.cut.checksum(),
        }
        return Checkpoint(results, identity, resume)

    def price(
        self,
        workers: int = 1,
        executor: Executor | None = None,
        checkpoint: Checkpoint | None = None,
        advance: Callable[[int], None] = lambda bonds: None,
    ) -> pa.Table:
        cut = self.cut
        results = Results(self.book, self.settings, cut.columns)
        left = set(range(len(cut)))

        def fresh() -> Generator[tuple[int, Outcome], None, None]:
            chunks = ((number, cut.chunk(number)) for number in sorted(left))
            with closing(outcomes(chunks, workers, executor)) as finished:
                for number, outcome in finished:
                    if checkpoint:
                        checkpoint.add(number, outcome)
                    yield number, outcome

        with closing(fresh()) as priced:
            for number, outcome in chain(checkpoint.restore() if checkpoint else (), priced):
                left.discard(number)
                results.add(cut.rows(number), outcome)
                advance(outcome.figures.shape[1])
        return self._described(*results.table())

    def check(self) -> pa.Table:
        """The rows' statuses and messages, as far as they can be known without pricing."""
        results = Results(self.book, self.settings, ("value",))
        cut = Cut(self.book, self.settings, results.names)
        for number in range(len(cut)):
            results.add(cut.rows(number), refuse_chunk(cut.chunk(number)))
        table, found = results.table()
        return self._described(table.drop_columns("value"), found)

    def _described(self, table: pa.Table, found: dict[str, Any]) -> pa.Table:
        found["warnings"] += self.doubts
        return described(table, self.provenance | found)


def _titles(engines: Iterable[Engine], joint: str = "and") -> str:
    return f" {joint} ".join(engine.title for engine in engines)


def _check_fit(book: Book, settings: Settings) -> None:
    if settings.fit and np.isnan(book.market_price).all() and (book.status == OK).any():
        raise InputError(
            f"--fit needs prices, and {book.origin.name} has no market_price; "
            "name its header with --column market_price=HEADER"
        )


def _notes(book: Book, settings: Settings) -> Iterator[str]:
    """Says where a setting does less than a user may think."""
    counts = np.bincount(book.issuers.models[book.issuer[book.status == OK]])
    used = [settings.engines[code] for code in np.flatnonzero(counts).tolist()]
    for engine in used:
        if engine.random_rates and settings.market.short_rate is None:
            yield f"the market has no [short_rate], so {engine.title} takes rates as certain"
    for name in settings.fit:
        if unfitted := [e for e in used if name not in (p.name for p in e.fitted)]:
            yield f"--fit leaves the {name} of {_titles(unfitted)} issuers as it is given"
    firms, priced = book.issuers.firms, not np.isnan(book.market_price).all()
    if (
        priced
        and not settings.fit
        and not np.isnan(firms["equity"] + firms["long_term_debt"]).all()
    ):
        yield (
            "share prices and balance sheets alone rank firms, but miss the level of the market's "
            "spreads; compare yield with market_yield, or use riskydebt calibrate"
        )
    by_rank = [engine for engine in used if not engine.needs_writedown]
    shocked = any(scenario.shocks("writedown") for scenario in settings.scenarios)
    if by_rank and shocked and book.calibrated_spreads is None:
        yield f"shocks to the writedown don't move {_titles(by_rank, 'or')} issuers"
