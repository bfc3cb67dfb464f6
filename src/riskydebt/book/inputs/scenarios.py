"""Named shocks to a calibrated book, from a TOML file, a table or a dict."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from riskydebt._checks import InputError
from riskydebt.book.inputs.fields import one_row
from riskydebt.book.inputs.scenario_parts import (
    REMARKS,
    Key,
    Part,
    Remarks,
    key_of,
    shock_column,
    tenor_of,
)
from riskydebt.book.inputs.scenario_table import table_parts
from riskydebt.book.inputs.shocks import DEFAULT, LABELS, Scenario
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.toml_file import TomlFile

MOST_SCENARIOS = 1000
_NAME = re.compile(r"[^\x00-\x1f\x7f]{1,100}")


def read_scenarios(
    source: Any, options: ReadOptions, remarks: Remarks | None = None
) -> tuple[Scenario, ...]:
    """The scenarios, in order. What was left out or assumed is added to `remarks`."""
    # The flags that name columns and sheets are meant for the book's own files.
    options = ReadOptions(decimal_mark=options.decimal_mark, encoding=options.encoding)
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in (".toml", ""):
        toml = TomlFile.read(Path(source), options.encoding)
        origin = Origin(toml.path.name)
        parts = _mapping_parts(toml.values, origin, options, toml.line_of)
    elif isinstance(source, Mapping) and all(map(_is_scenario, source.values())):
        origin = Origin("scenarios")
        parts = _mapping_parts(source, origin, options, lambda _: 0)
    else:
        origin, parts = table_parts(source, options, remarks or Remarks())

    by_name: dict[str, list[Part]] = {}
    for part in parts:
        place, name = part.place, part.name
        if name is None:
            raise InputError(f"{place}: a blank can't name a scenario; give a short name")
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(f"{place}: {name!r:.60} can't name a scenario; give a short name")
        if any(part.repeats(other) for other in by_name.setdefault(name, [])):
            raise InputError(
                f"{place}: {name!r} names two scenarios; rename one, or, if they are parts of "
                "one, limit each to another sector, rating, currency or issuer"
            )
        if len(by_name) > MOST_SCENARIOS:
            raise InputError(f"{place}: more than the limit of {MOST_SCENARIOS:,} scenarios")
        if len(by_name[name]) == MOST_SCENARIOS:
            raise InputError(
                f"{place}: {name!r} has more than {MOST_SCENARIOS:,} parts; merge some"
            )
        by_name[name].append(part)
    if not by_name:
        raise InputError(f"{origin.name} has no scenarios; write [name], and its shocks below it")
    return tuple(
        Scenario.of(name, [shock for part in own for shock in part.shocks()])
        for name, own in by_name.items()
    )


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(one, Mapping) for one in value)


def _is_scenario(value: Any) -> bool:
    return isinstance(value, Mapping) or (_is_list_of_tables(value) and len(value) > 0)


def _mapping_parts(
    named: Mapping[str, Any], origin: Origin, options: ReadOptions, line_of: Callable[[str], int]
) -> Iterator[Part]:
    entries: list[tuple[Any, Any]] = list(named.items())
    if len(entries) == 1 and entries[0][0] in ("scenario", "scenarios"):
        inner = entries[0][1]  # [scenarios.name], or [[scenario]] with a name in each
        if _is_list_of_tables(inner):
            entries = [(one.get("name"), _without_name(one)) for one in inner]
        elif isinstance(inner, Mapping) and all(map(_is_scenario, inner.values())):
            entries = list(inner.items())
    for name, given in entries:
        place = origin.place(line_of(str(name)))
        if not _is_scenario(given):
            raise InputError(
                f"{place}: {name} = {given!r:.40} is in no scenario; write [name] above its shocks"
            )
        for table in [given] if isinstance(given, Mapping) else given:
            yield _part(Part(place, name), table, options)


def _without_name(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key != "name"}


def _part(part: Part, given: Mapping[str, Any], options: ReadOptions) -> Part:
    inside = Origin(f"{part.place}, in {part.name}")
    seen: set[Key] = set()
    for written, whole in given.items():
        if REMARKS.fullmatch(str(written)):
            continue
        for key, value in _entries(inside.place(0, written), key_of(inside.name, written), whole):
            place = inside.place(0, written)
            if key in seen:
                raise InputError(f"{place}: {value!r}; give the shock one value")
            seen.add(key)
            if key.kind == DEFAULT and isinstance(value, bool):
                part.defaults = () if value else None
            elif key.kind == DEFAULT:
                part.defaults = _names(place, value)
            elif key.kind in LABELS:
                part.limits[key.kind] = _names(place, value)
            else:
                layout = Layout("scenarios", (shock_column(key.kind, key.kind),))
                cells = one_row(inside, {key.kind: value}, layout, options)
                part.sizes[key] = float(cells.refuse_any(key.kind, cells.numbers(key.kind))[0])
                if np.isnan(part.sizes[key]):
                    raise InputError(f"{place}: {value!r}; give the shock one value")
    return part


def _entries(place: str, key: Key, value: Any) -> Iterator[tuple[Key, Any]]:
    """A shock's values: one, or one for each tenor of the rates or each currency of `fx`."""
    if not isinstance(value, Mapping):
        yield key, value
    elif key == Key("rates") and value:
        yield from ((Key("rates", tenor_of(place, k)), size) for k, size in value.items())
    elif key == Key("fx") and value:
        yield from ((Key("fx", currency=str(k).strip().upper()), x) for k, x in value.items())
    else:
        raise InputError(
            f"{place}: {value!r:.60}; give the shock one value, and limit it by a line such as "
            "sector = 'Energy'. For several limits, write [[name]] above each part"
        )


def _names(place: str, value: Any) -> tuple[str, ...]:
    names = list(value) if isinstance(value, list | tuple | set | np.ndarray) else [value]
    if not names or not all(type(n) is int or (isinstance(n, str) and n.strip()) for n in names):
        raise InputError(f"{place}: {value!r:.60} names nothing; give a name, or a list of names")
    return tuple(sorted({str(name).strip() for name in names}))
