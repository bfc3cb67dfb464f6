"""Pins what users' programs rely on: names, arguments, attributes, flags and result columns.

Each line of public_api.txt is a promise. Run this file to print the current ones.
"""

import argparse
import dataclasses
import inspect
from pathlib import Path

import riskydebt as rd
from riskydebt import cli
from riskydebt.book.results import columns as result_columns
from riskydebt.models import registry

PINNED = Path(__file__).with_name("public_api.txt")


def arguments(name, function):
    """Positional ones stand in one line, in order. Each keyword has its own, so more can come."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    shown = [(p.kind == p.KEYWORD_ONLY, str(p.replace(annotation=p.empty))) for p in parameters]
    yield f"{name}({', '.join(text for keyword, text in shown if not keyword)})"
    yield from (f"{name}(*, {text})" for keyword, text in shown if keyword)


def members(name, kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*dir(kind), *fields} - set(dir(tuple)):
        if not member.startswith("_"):
            found = getattr(kind, member, None)
            if inspect.isfunction(found):
                yield from arguments(f"{name}.{member}", found)
            elif inspect.ismethod(found):
                # `of` builds a result from internal columns.
                yield from arguments(f"{name}.{member}", found) if member != "of" else ()
            else:
                yield f"{name}.{member}"


def names(prefix, module):
    for name in module.__all__:
        found, name = getattr(module, name), f"{prefix}.{name}"
        if inspect.ismodule(found):
            yield from names(name, found)
        elif callable(found) and found not in (rd.InputError, rd.PricingWarning):
            yield from arguments(name, found)
            if inspect.isclass(found):
                yield from members(name, found)
        else:
            yield name


def results():
    firm, zero = rd.Firm(100, 0.2), rd.ZeroCouponBond(50, 2, writedown=0.5)
    for model in (rd.Geske(firm, 0), rd.Merton(firm, 0), rd.LongstaffSchwartz(firm, 0, 40)):
        v, name = model.value(zero), f"{type(model).__name__} valuation"
        yield from members(name, type(v))
        yield from members(f"{name}.risk_neutral", type(v.risk_neutral))
        yield from members(f"{name}.instruments[k]", type(v.instruments[0]))
    yield from members("CenciGheno valuation", type(rd.CenciGheno(firm, 0).value(zero)))
    swap = rd.CreditDefaultSwap(1).from_quote(0.01, 0, "2025-12-18")
    yield from members("from_quote()", type(swap))
    yield from members("cash_flows()", type(zero.cash_flows()))
    yield from members("implied_assets()", type(rd.merton.implied_assets(3, 0.8, 10, 1, 0.05)))


def flags(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                yield from flags(f"{name} {command}", own)
        else:
            yield from (f"{name} {flag}" for flag in action.option_strings or [action.metavar])


def columns():
    first = [*result_columns.TEXT, *result_columns.FIGURES]
    yield f"results begin with {', '.join(first)}"
    for name, group in vars(result_columns).items():
        if name.isupper() and not name.startswith("_"):
            group = [group] if isinstance(group, str) else group
            yield from (f"results may have {column}" for column in group if column not in first)
    of_models = [*registry.fitted_names(), *(option.name for option in registry.options())]
    yield from (f"results may have {column}" for column in of_models)


def promises():
    return {*names("rd", rd), *results(), *flags("riskydebt", cli.parser()), *columns()}


def test_the_public_interface_is_the_pinned_one():
    pinned, current = set(PINNED.read_text(encoding="utf-8").splitlines()), promises()
    assert pinned - current == set(), "these were promised"
    assert current - pinned == set(), "pin these, or make them private"


if __name__ == "__main__":
    print(*sorted(promises()), sep="\n")
