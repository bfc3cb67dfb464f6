"""The names of debt types, day counts and seniorities, in their usual spellings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from riskydebt._checks import InputError
from riskydebt._lazy import cached_property


def _plain(text: str) -> str:
    """A spelling without its letter case and punctuation."""
    return re.sub(r"[^a-z0-9+]", "", text.lower()).replace("actual", "act")


@dataclass(frozen=True)
class Vocabulary:
    """Names, each with its other spellings. A name's code is its position."""

    spellings: Mapping[str, tuple[str, ...]]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.spellings)

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {
            _plain(spelling): code
            for code, (name, others) in enumerate(self.spellings.items())
            for spelling in (name, *others)
        }

    def code(self, text: str) -> int | None:
        """The code of any spelling, or None for an unknown one."""
        return self._codes.get(_plain(text))

    def complaint(self, value: Any) -> str:
        return f"{value!r} is unknown; use one of {', '.join(self.names)}"

    def check(self, name: str, value: Any) -> int:
        code = self.code(value) if isinstance(value, str) else None
        if code is None:
            raise InputError(f"{name}: {self.complaint(value)}")
        return code


# _kernels/cashflows numbers the names of these vocabularies in the same order.
FIXED, ZERO, ANNUITY, CONSTANT_PRINCIPAL, FLOATING, PERPETUAL = range(6)
TYPES = Vocabulary(
    {
        "fixed": ("fixed rate", "fixed coupon", "fix", "bullet", "lump sum", "straight"),
        "zero": ("zero coupon", "zcb", "discount"),
        "annuity": ("level payment",),
        "constant_principal": ("linear", "equal principal"),
        "floating": ("floating rate", "floating rate note", "float", "floater", "frn", "flt"),
        "perpetual": ("perpetuity", "perp", "consol"),
    }
)

DAY_COUNTS = Vocabulary(
    {
        "30/360 US": ("30/360", "30U/360", "US 30/360", "30/360 SIA", "30/360 NASD"),
        "30/360 bond basis": ("bond basis", "30/360 ISDA", "ISDA 30/360", "30A/360", "360/360"),
        "30E/360": (
            "30/360 European",
            "30/360 ICMA",
            "30/360 ISMA",
            "ISMA 30/360",
            "eurobond",
            "eurobond basis",
        ),
        "ACT/360": ("A/360",),
        "ACT/365F": ("ACT/365", "ACT/365 fixed", "A/365", "A/365F", "A/365 fixed"),
        "ACT/ACT ICMA": ("ACT/ACT", "ACT/ACT ISMA", "ACT/ACT bond", "ICMA", "ISMA 99"),
        "ACT/ACT ISDA": ("ISDA ACT/ACT", "ACT/365 ISDA", "ACT/ACT historical"),
        "30E/360 ISDA": ("ISDA 30E/360", "30/360 German", "German"),
    }
)

CALENDARS = Vocabulary(
    {
        "US": ("USA", "SIFMA", "United States", "US government bond", "USGS"),
        "TARGET": ("TARGET2", "T2", "EUTA"),
        "UK": ("GB", "United Kingdom", "London", "GBLO"),
        "JP": ("Japan", "Tokyo", "JPTO"),
        "weekends": ("weekend", "weekends only"),
    }
)
BUSINESS_DAYS = Vocabulary(
    {
        "unadjusted": ("no adjustment",),
        "following": ("F",),
        "modified following": ("MF", "mod following"),
        "preceding": ("P", "previous"),
        "modified preceding": ("MP", "mod preceding"),
    }
)
CALL_STYLES = Vocabulary(
    {"american": (), "bermudan": ("bermuda",), "european": (), "make-whole": ()}
)
AMERICAN, BERMUDAN, EUROPEAN, MAKE_WHOLE = range(4)
YES_OR_NO = Vocabulary({"no": ("false", "N", "F", "0"), "yes": ("true", "Y", "T", "1")})

CALL, PUT, COUPON, PRINCIPAL = range(4)
EVENTS = Vocabulary(
    {
        "call": (),
        "put": (),
        "coupon": ("step", "step-up", "step-down"),
        "principal": ("sink", "sinking fund", "amortisation", "amortization"),
    }
)

ADVANCE, ARREARS = range(2)
FIXINGS = Vocabulary({"advance": ("in advance",), "arrears": ("in arrears",)})

# A name's code is also its rank at default.
SENIORITIES = Vocabulary(
    {
        "secured": ("senior secured", "sr secured"),
        "senior": ("senior unsecured", "sr unsecured", "unsecured"),
        "senior subordinated": ("sr subordinated",),
        "cash-pay subordinated": ("subordinated",),
        "non-cash-pay subordinated": (),
    }
)
# By rank: Altman's (1992) averages for 1985-1991, as Longstaff and Schwartz (1995) quote them.
SENIORITY_WRITEDOWNS = (0.395, 0.477, 0.693, 0.720, 0.805)
