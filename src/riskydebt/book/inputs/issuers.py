"""Each issuer's model and parameters, from the issuers table, the bonds table and `--set`."""

from collections.abc import Callable, Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._failures import Reason
from riskydebt.book.inputs.book import Codes, Issuers, whose_model
from riskydebt.book.inputs.firm_names import nearest_names
from riskydebt.book.inputs.issuer_cells import IssuerCells, Stated
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.messages import messages_at
from riskydebt.market.firm import Firms
from riskydebt.market.parameters import (
    ASSET_VOLATILITY,
    ASSETS,
    DEFAULT_PROBABILITY,
    LONG_TERM_DEBT,
    SHORT_TERM_DEBT,
    Parameter,
)
from riskydebt.models import registry
from riskydebt.models.barrier.parameters import BARRIER_RATIO

# Of the firms behind iShares' LQD, one in fourteen owes less than this share of its equity's value.
# What that fund holds of a firm is at most 1.2%.
_LEAST_LEVERAGE = 0.05
# A balance sheet may be months old, and is not at face value.
_MOST_LISTED = 1.25


class IssuerReader(IssuerCells):
    def models(self, default: int) -> Codes:
        names = registry.names()
        cure = f"is unknown; use one of {', '.join(names.names)}"
        stated = self._stated("model", lambda c, name: c.words(name, names.code, cure))
        codes = self._values(stated, self._everyone)
        return np.where(np.isnan(codes), default, codes).astype(np.int8)

    def issuers(
        self, models: Codes, fit: Collection[str], market_drift: float | None, listed: Floats
    ) -> Issuers:
        """`listed` is the face of each issuer's bonds in the book."""

        def using(parameter: Parameter) -> Bools:
            return whose_model(models, lambda engine: parameter in engine.parameters)

        def fitting(parameter: Parameter) -> Bools:
            return whose_model(models, lambda e: parameter in e.fitted and parameter.name in fit)

        short, long, debt = self._balance_sheets(listed)
        debt, totals, shares = self._own_debts(models, debt, listed)
        values, implied = self._assets_and_barriers(using, fitting, debt * shares)
        values[SHORT_TERM_DEBT.name], values[LONG_TERM_DEBT.name] = short, long
        own_view = self._stated(DEFAULT_PROBABILITY.name)
        values[own_view.name] = self._values(own_view, self._everyone)
        self._warn_of_small_debts(implied & np.isnan(debt), listed, values["equity"])
        engines = registry.engines()
        own = (p for code in np.unique(models).tolist() for p in engines[code].parameters)
        for parameter in dict.fromkeys(own):
            if parameter not in (ASSETS, ASSET_VOLATILITY, BARRIER_RATIO):
                used, name = using(parameter), parameter.name
                given = self._values(self._stated(name, used=used), used)
                if parameter.default is None:
                    self._missing(used & np.isnan(given) & ~fitting(parameter), name, "give it")
                else:
                    given = np.where(used & np.isnan(given), parameter.default, given)
                values[name] = np.where(used, given, values.get(name, np.nan))
        for name, total in totals.items():
            values[name] = np.where(np.isnan(values[name]), total, values[name])
        values["drift"], values["beta"], values["equity_beta"] = self._growth(market_drift)
        values["market_drift"] = np.full(
            len(models), np.nan if market_drift is None else market_drift
        )
        self._note_unlisted()
        lines = np.append(self._home.lines, 0)[self._rows]
        names = self.issuer_index.names
        parents = self._texts("parent")
        return Issuers(self._home.origin, lines, names, models, Firms(values), implied, parents)

    def _balance_sheets(self, listed: Floats) -> tuple[Floats, Floats, Floats]:
        """Short-term and long-term debt; and all the debt, which is at least that listed."""
        short, long = (
            self._values(self._stated(parameter.name), self._everyone)
            for parameter in (SHORT_TERM_DEBT, LONG_TERM_DEBT)
        )
        if halves := int((np.isnan(short) != np.isnan(long)).sum()):
            self.notes.append(
                f"{halves:,} issuer(s) give only one of short_term_debt and long_term_debt, "
                "and the other is taken as 0"
            )
        given = ~np.isnan(np.fmax(short, long))
        short, long = (np.where(given, np.nan_to_num(part), np.nan) for part in (short, long))
        excess = listed > _MOST_LISTED * (short + long)
        self._warn(
            excess,
            LONG_TERM_DEBT.name,
            Reason.DEBT_BEYOND_BALANCE_SHEET,
            "with short_term_debt it is ",
            _amounts((short + long)[excess]),
            ", but the issuer's bonds in the book add up to ",
            _amounts(listed[excess]),
            ", which is taken instead; give all amounts in the same unit",
        )
        return short, long, np.maximum(short + long, listed)

    def _own_debts(
        self, models: Codes, debt: Floats, listed: Floats
    ) -> tuple[Floats, dict[str, Floats], Floats]:
        """Where a model has a parameter for all the debt, that comes before the balance sheet.

        Also what each such parameter is where it is blank, and the barrier's share of the debt.
        """
        totals, shares = {}, np.ones(len(models))
        every_total = [engine.total_debt for engine in registry.engines() if engine.total_debt]
        for code in np.unique(models).tolist():
            engine, used = registry.engines()[code], models == code
            if total := engine.total_debt:
                # Another model's name for it will do, and its own comes last to have the last word.
                for one in sorted(every_total, key=lambda one: one == total):
                    given = self._values(self._stated(one.name, used=used), used)
                    debt = np.where(np.isnan(given), debt, given)
                totals[total.name] = np.where(used, np.where(debt > 0, debt, listed), np.nan)
            if (share := engine.barrier_share) and share.default:
                given = self._values(self._stated(share.name, used=used), used)
                shares[used] = np.nan_to_num(given[used], nan=share.default)
        return debt, totals, shares

    def _warn_of_small_debts(self, by_equity: Bools, listed: Floats, equity: Floats) -> None:
        small = by_equity & (listed < _LEAST_LEVERAGE * equity)
        self._warn(
            small,
            "equity",
            Reason.LITTLE_LISTED_DEBT,
            "the issuer's bonds in the book add up to only ",
            arrow.strings(f"{100 * share:.2g}%" for share in listed[small] / equity[small]),
            " of it, and are taken for all that it owes, so its risk may be far too low; "
            "give short_term_debt and long_term_debt from its balance sheet",
        )

    def _assets_and_barriers(
        self,
        using: Callable[[Parameter], Bools],
        fitting: Callable[[Parameter], Bools],
        debt: Floats,
    ) -> tuple[dict[str, Floats], Bools]:
        """The parameters that others may stand in for; and whose assets are still to be implied."""
        asset_model, barrier_model = using(ASSETS), using(BARRIER_RATIO)
        has_volatility = using(ASSET_VOLATILITY)
        fits_ratio, fits_volatility = fitting(BARRIER_RATIO), fitting(ASSET_VOLATILITY)
        assets, volatility, equity, equity_volatility = map(
            self._stated, ("assets", "asset_volatility", "equity", "equity_volatility")
        )
        ratio, barrier = (self._stated(n, used=barrier_model) for n in ("barrier_ratio", "barrier"))

        by_ratio = barrier_model & self._prefers([ratio], [barrier])
        with_debt = barrier_model & ~np.isnan(debt)
        by_barrier = barrier_model & ~by_ratio & (self._has(barrier) | with_debt)
        needs_assets = asset_model | (by_barrier & ~fits_ratio)
        direct = self._prefers([assets, volatility], [equity, equity_volatility], ties=False)
        implied = has_volatility & ~direct & self._has(equity) & self._has(equity_volatility)
        if both := int((implied & assets.given & volatility.given).sum()):
            self.notes.append(f"assets are implied from equity for {both:,} that give both")
        summed = with_debt & (implied | (by_barrier & ~self._has(assets) & self._has(equity)))

        values = {
            "assets": self._values(assets, ~implied & (asset_model | by_barrier)),
            "asset_volatility": self._values(volatility, has_volatility & ~implied),
            "barrier_ratio": self._values(ratio, by_ratio),
        }
        equities = self._values(equity, implied | summed), self._values(equity_volatility, implied)
        barriers = self._values(barrier, by_barrier)
        at_debt = by_barrier & ~self._has(barrier) & (debt > 0)
        barriers = np.where(at_debt, debt, barriers)
        self._add_up_assets(values, summed, *equities, debt)
        either = "give assets and asset_volatility, or equity and equity_volatility"
        half = ~implied & ~summed & ~self._has(assets) & needs_assets
        self._missing(half & equity.given, "equity_volatility", either)
        self._missing(half & equity_volatility.given, "equity", either)
        self._missing(half & asset_model, "assets", either)
        self._missing(half, "assets", "give assets beside the barrier, or a barrier_ratio")
        lacking = has_volatility & ~implied & ~fits_volatility & ~self._has(volatility)
        self._missing(lacking, "asset_volatility", "give it, or equity and equity_volatility")
        lacking = barrier_model & ~by_ratio & ~by_barrier & ~fits_ratio
        cure = "give it, a barrier, or the debt as long_term_debt, or use --fit barrier_ratio"
        self._missing(lacking, "barrier_ratio", cure)
        self._check_barriers(by_ratio & barrier.given & assets.given, values, assets, barrier)
        values["barrier_ratio"] = np.where(
            by_barrier, values["assets"] / barriers, values["barrier_ratio"]
        )

        values["equity"], values["equity_volatility"] = equities
        # Kept where the ratio is a result, or has to wait for the assets.
        values["barrier"] = np.where(implied | summed | at_debt, barriers, np.nan)
        return values, implied & ~summed

    def _add_up_assets(
        self,
        values: dict[str, Floats],
        whose: Bools,
        equity: Floats,
        volatility: Floats,
        debt: Floats,
    ) -> None:
        """The assets are the equity and the debt, and all their volatility is the equity's."""
        values["assets"] = np.where(whose, equity + debt, values["assets"])
        unlevered = np.where(whose, volatility * equity / (equity + debt), np.nan)
        self._flag(
            unlevered < ASSET_VOLATILITY.allowed.low,
            "equity",
            f"is so small beside the debt that the assets' volatility is under "
            f"{ASSET_VOLATILITY.allowed.low:g}; give all amounts in the same unit",
        )
        values["asset_volatility"] = np.fmax(values["asset_volatility"], unlevered)

    def sound(self) -> Bools:
        return self.row_status.ok() & ~self.unlisted

    def fail_bonds(self, bonds: RowStatus) -> None:
        """Hand each issuer's failure on to its bonds."""
        issuer, table = self.issuer_index.of_row, self._sources[-1].cells.table
        if len(rows := bonds.open_rows(self.unlisted[issuer])):
            names = arrow.take(self.issuer_index.names, issuer[rows])
            cure = f"' is not in {self._home.origin.name}; add it there, or correct the name"
            parts = ("'", names, cure, arrow.take(self._suggestions(), issuer[rows]))
            bonds.add(rows, messages_at(table, rows, "issuer", *parts, reason=Reason.MISSING))
        if len(rows := bonds.open_rows(~self.row_status.ok()[issuer])):
            bonds.add(rows, arrow.take(self.row_status.messages(), issuer[rows]))

    def _suggestions(self) -> pa.Array:
        """For each issuer that isn't listed, the end of its message."""
        unlisted, listed = (
            np.flatnonzero(self.unlisted),
            self._sources[0].cells.text("issuer").drop_null(),
        )
        nearest = np.full(len(self.unlisted), -1)
        nearest[unlisted] = nearest_names(arrow.take(self.issuer_index.names, unlisted), listed)
        texts = arrow.join(": the nearest is '", arrow.take(listed, nearest), "'")
        return pc.coalesce(texts, arrow.strings([""])[0])

    def bond_warnings(self) -> Iterator[tuple[Ints, pa.Array]]:
        """Each issuer's warnings, as its bonds'."""
        for issuers, messages in self.row_status.warnings:
            places = np.full(len(self.issuer_index), -1)
            places[issuers] = np.arange(len(issuers))
            rows = np.flatnonzero(places[self.issuer_index.of_row] >= 0)
            yield rows, arrow.take(messages, places[self.issuer_index.of_row[rows]])

    def _growth(self, market_drift: float | None) -> tuple[Floats, Floats, Floats]:
        """Drift, beta and equity beta, of which an issuer may give one."""
        stated = [self._stated(name) for name in ("drift", "beta", "equity_beta")]
        own = np.sum([one.given for one in stated], axis=0)
        drift, beta, equity_beta = (self._values(one, one.given | (own == 0)) for one in stated)
        if market_drift is not None:
            cure = "is given beside a beta and the market's drift, which imply their own; keep one"
            self._flag(~np.isnan(drift) & ~np.isnan(beta), "drift", cure)
        elif not np.isnan(np.fmax(beta, equity_beta)).all():
            self.notes.append("betas are unused, since the market has no market_drift")
        return drift, beta, np.where(np.isnan(drift) & np.isnan(beta), equity_beta, np.nan)

    def _check_barriers(
        self, both: Bools, values: dict[str, Floats], assets: Stated, barrier: Stated
    ) -> None:
        implied = self._values(assets, both) / self._values(barrier, both)
        # A ratio that a spreadsheet derived from the other two has been rounded.
        clash = both & (np.abs(values["barrier_ratio"] - implied) > 0.01 * implied)
        self._flag(clash, "barrier_ratio", "is not assets / barrier; give only one of the two")

    def _note_unlisted(self) -> None:
        named = ~arrow.matches(self.issuer_index.keys, "^$")
        if count := int(((self._rows < 0) & ~self.unlisted & named).sum()):
            self.notes.append(
                f"{self._home.origin.name} lacks {count:,} of the issuers, "
                "whose parameters come from the bonds or from --set"
            )


def _amounts(values: Floats) -> pa.Array:
    return arrow.strings(f"{value:,.12g}" for value in values)
