"""Every choice about how files are read. The command and `revalue` offer each field as it is."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from riskydebt._checks import InputError, one_of

UNITS = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}
_FREQUENCY_UNITS = ("per-year", "months")
CURVE_TYPES = ("par", "zero", "annual-par", "annual-zero")


def _flag(flag: str, metavar: str, help: str, **more: Any) -> dict[str, Any]:
    """A field's metadata. With ``pairs`` the flag repeats, and its NAME=VALUEs make a dict."""
    return {"flag": flag, "metavar": metavar, "help": help, "pairs": False, "choices": None} | more


@dataclass(frozen=True)
class ReadOptions:
    """What a file lacks, or leaves ambiguous. None lets the reader decide, or refuse."""

    set: Mapping[str, Any] = field(
        default_factory=dict,
        metadata=_flag(
            "--set", "COLUMN=VALUE", "fill a column where it is absent or blank", pairs=True
        ),
    )
    column: Mapping[str, str] = field(
        default_factory=dict,
        metadata=_flag(
            "--column",
            "OURS=THEIRS",
            "read one of our columns from the header THEIRS; leave THEIRS empty to ignore it",
            pairs=True,
        ),
    )
    unit: Mapping[str, str] = field(
        default_factory=dict,
        metadata=_flag(
            "--unit",
            "COLUMN=UNIT",
            "say that a column's bare numbers are decimal, percent or bp; "
            "or that a frequency's are per-year or months",
            pairs=True,
        ),
    )
    date_order: str | None = field(
        default=None,
        metadata=_flag(
            "--date-order",
            "ORDER",
            "how to read 01/02/2030: dmy, mdy, or ymd for 30/01/02",
            choices=("dmy", "mdy", "ymd"),
        ),
    )
    decimal_mark: str | None = field(
        default=None,
        metadata=_flag(
            "--decimal-mark",
            "MARK",
            "how to read 1,234 and 1.234: point or comma",
            choices=("point", "comma"),
        ),
    )
    encoding: str | None = field(
        default=None,
        metadata=_flag("--encoding", "NAME", "code page of text files that aren't Unicode"),
    )
    sheet: str | None = field(
        default=None,
        metadata=_flag("--sheet", "NAME", "the workbook's sheet that holds the bonds"),
    )
    curve_date: Any = field(
        default=None,
        metadata=_flag("--curve-date", "DATE", "take this day's curves, and not those of --date"),
    )
    curve_type: str | None = field(
        default=None,
        metadata=_flag(
            "--curve-type",
            "TYPE",
            "what the curve's table holds: par (semiannual), zero (continuous), annual-par or "
            "annual-zero",
            choices=CURVE_TYPES,
        ),
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if option.metadata["pairs"]:
                if not isinstance(value, Mapping | None):
                    raise InputError(f"{option.name}: {value!r} is not a dict; give one by column")
                object.__setattr__(self, option.name, dict(value or {}))
            elif value is not None and option.metadata["choices"]:
                one_of(option.metadata["flag"], value, option.metadata["choices"])
        for name, unit in self.unit.items():
            counts = str(name).strip().lower() == "frequency"
            one_of(f"--unit {name}", unit, _FREQUENCY_UNITS if counts else UNITS)
        if self.curve_date is not None:  # the manifest records it
            object.__setattr__(self, "curve_date", str(self.curve_date))
        if self.encoding is not None:
            try:
                b"".decode(codecs.lookup(self.encoding).name)
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"--encoding: {self.encoding!r} is unknown; use a name such as cp1252"
                ) from None
