"""Which of a book's bonds are within each limit of its scenarios."""

import difflib
import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Ints
from riskydebt._checks import InputError
from riskydebt.book.inputs.book import OK, Book
from riskydebt.book.inputs.scenario_parts import Remarks
from riskydebt.book.inputs.shocks import Limit, Reach, Scenario, Shock
from riskydebt.book.results import ratings
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.table import listed
from riskydebt.market.market import Market


def reach_of(scenarios: Iterable[Scenario], book: Book, market: Market, remarks: Remarks) -> Reach:
    """A name that no bond has gets a warning, and no error: the fund may have sold it."""
    ok = book.status == OK
    shocks = [(scenario.name, shock) for scenario in scenarios for shock in scenario.others]
    users: dict[Limit, str] = {}
    for name, shock in shocks:
        if shock.kind == "fx":
            _check_fx(name, shock, book, market, remarks)
        for limit in shock.limits:
            users.setdefault(limit, name)
    codes, taken, missed = {}, {}, set()
    for label in dict.fromkeys(limit.label for limit in users):
        limits = [limit for limit in users if limit.label == label]
        codes[label], known = _labels(book, label, users[limits[0]])
        wanted = sorted({name for limit in limits for name in limit.names})
        found = (
            _issuers(book, wanted, remarks) if label == "issuer" else _named(label, known, wanted)
        )
        held = np.bincount(codes[label][ok] + 1, minlength=len(known) + 1)[1:] > 0
        for limit in limits:
            taken[limit] = np.concatenate([found[name] for name in limit.names])
            if lacking := [name for name in limit.names if not held[found[name]].any()]:
                missed.add(limit)
                remarks.warnings.append(
                    f"scenario {users[limit]}, {label}: no priced bond has {listed(lacking)}, so "
                    f"that shock moves nothing; {_cure(label, lacking[0], known, found)}"
                )
    reach, rows = Reach(codes, taken), np.flatnonzero(ok)
    for name, limits_ in dict.fromkeys((name, shock.limits) for name, shock in shocks):
        if len(limits_) > 1 and not missed & set(limits_) and not reach.within(limits_, rows).any():
            both = " and ".join(f"{one.label} {listed(one.names)}" for one in limits_)
            remarks.warnings.append(
                f"scenario {name}: no priced bond has both {both}; a bond must meet every limit, "
                "so give each its own part"
            )
    return reach


def _check_fx(name: str, shock: Shock, book: Book, market: Market, remarks: Remarks) -> None:
    named = {c.upper() for limit in shock.limits if limit.label == "currency" for c in limit.names}
    if named == {market.base_currency}:
        raise InputError(
            f"scenario {name}, fx: {market.base_currency} is the base currency, whose rate is 1; "
            "shock the other currencies against it"
        )
    foreign = [c for c in book.currencies[1:] if not named or c in named]
    if lacking := [c for c in foreign if c not in market.currencies]:
        remarks.warnings.append(
            f"scenario {name}, fx: the market has no exchange rate for {listed(lacking)} to shock; "
            f"give the market file a [currency.{lacking[0]}] with its curve and fx"
        )
    elif not foreign and not named:
        remarks.notes.append(f"scenario {name}: every bond is in one currency, so fx moves nothing")


def _labels(book: Book, label: str, scenario: str) -> tuple[Ints, pa.Array]:
    if label == "issuer":
        return book.issuer, book.issuers.names
    if label == "currency":
        return book.currency, arrow.strings(book.currencies)
    if label not in book.labels:
        raise InputError(
            f"scenario {scenario} is limited by {label}, and {book.origin.name} has no such "
            f"column; add one, or name its header with --column {label}=HEADER"
        )
    return arrow.encode(book.labels[label])


def _named(label: str, known: pa.Array, wanted: list[str]) -> dict[str, Ints]:
    """The places among `known` that each name stands for. Case and spacing don't count."""

    def stands_for(name: str, text: str) -> bool:
        same = _plain(name) == _plain(text)
        return same or (label == "rating" and ratings.covers(name, text))

    texts = [text or "" for text in known.to_pylist()]
    return {name: np.flatnonzero([stands_for(name, text) for text in texts]) for name in wanted}


def _plain(text: str) -> list[str]:
    return unicodedata.normalize("NFKC", text).casefold().split()


def _issuers(book: Book, wanted: list[str], remarks: Remarks) -> dict[str, Ints]:
    """A name stands for all of its spellings, and a parent's for its subsidiaries too."""
    from riskydebt.book.inputs.firm_names import join_firms

    names, count = book.issuers.names, len(book.issuers)
    parents = book.issuers.parents
    subsidiaries = np.flatnonzero(~arrow.is_null(parents))
    entity = join_firms(
        pa.concat_arrays([names, arrow.strings(wanted), arrow.take(parents, subsidiaries)])
    ).entity
    parent = np.full(count, -1)
    parent[subsidiaries] = entity[count + len(wanted) :]
    found = {}
    for name, own in zip(wanted, entity[count:].tolist(), strict=False):
        found[name] = np.flatnonzero((entity[:count] == own) | (parent == own))
        spellings = arrow.take(names, found[name]).to_pylist()
        if any(text.casefold() != name.casefold() for text in spellings):
            remarks.notes.append(f"in scenarios, {name!r} stands for {listed(spellings, 8)}")
    return found


def _cure(label: str, name: str, known: pa.Array, found: dict[str, Ints]) -> str:
    if len(found[name]):
        return "the message column says why its bonds aren't priced"
    if label == "issuer":
        from riskydebt.book.inputs.firm_names import nearest_names

        close = arrow.take(known, nearest_names(arrow.strings([name]), known)).drop_null()
        return f"did you mean {close[0].as_py()!r}?" if len(close) else "check the spelling"
    texts = [text for text in known.to_pylist() if text]
    if close := difflib.get_close_matches(name, texts, 1, 0.75):
        return f"did you mean {close[0]!r}?"
    return f"the book has {listed(sorted(texts), 12)}" if texts else f"give the bonds a {label}"
