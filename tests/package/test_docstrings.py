"""Every public name has a docstring as SciPy writes them. test_docs.py runs their examples."""

import dataclasses
import inspect
import re
import runpy
from pathlib import Path

import pytest
from manual_examples import ROOT

import riskydebt as rd

REFERENCE = runpy.run_path(str(ROOT / "tools" / "manual" / "api_pages.py"))
public, members = REFERENCE["public"], REFERENCE["members"]


def exported(prefix, module):
    for name, one in public(module).items():
        if inspect.ismodule(one):
            yield from exported(f"{prefix}.{name}", one)
        else:
            yield f"{prefix}.{name}", one


NAMED = dict(exported("rd", rd))
RESULTS = {kind.__name__: kind for kind in REFERENCE["result_classes"](list(NAMED.values()))}
MEMBERS = {
    f"{owner}.{name}": getattr(kind, name)
    for owner, kind in (NAMED | RESULTS).items()
    if inspect.isclass(kind)
    for name in members(kind)
}
METHODS = {
    name: one for name, one in MEMBERS.items() if inspect.isfunction(one) or inspect.ismethod(one)
}
CALLABLES = NAMED | METHODS


def sections(one):
    """The text under each heading of a docstring. A class may not inherit its own."""
    text = inspect.cleandoc(one.__doc__ or "") if inspect.isclass(one) else inspect.getdoc(one)
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", text or "", flags=re.MULTILINE)
    return {"Summary": summary.strip(), **dict(zip(rest[::2], rest[1::2], strict=True))}


def entries(section):
    """The names that a section of parameters or attributes describes."""
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n +\S", section, re.MULTILINE)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def faults(one):
    """What the docstring of a function, a method or a class lacks, or has wrongly."""
    found = sections(one)
    if not found["Summary"]:
        yield "no summary"
    if ">>> " not in found.get("Examples", ""):
        yield "no example"
    if inspect.isclass(one) and issubclass(one, Exception):
        return
    signature = inspect.signature(one)
    taken = set(signature.parameters) - {"self"}
    described = entries(found.get("Parameters", "") + found.get("Other Parameters", ""))
    yield from (f"{name} is not described" for name in sorted(taken - described))
    yield from (f"{name} is not a parameter" for name in sorted(described - taken))
    gives = not inspect.isclass(one) and signature.return_annotation not in (None, "None")
    if gives and not found.get("Returns", "").strip():
        yield "no Returns"


@pytest.mark.parametrize("name", CALLABLES)
def test_a_callable_has_parameters_returns_and_an_example(name):
    assert list(faults(CALLABLES[name])) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_describes_its_figures(name):
    kind = RESULTS[name]
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    figures = {*fields, *getattr(kind, "_fields", ())} - set(members(kind))
    found = sections(kind)
    described = entries(found.get("Attributes", ""))
    assert found["Summary"]
    assert {figure for figure in figures - described if not figure.startswith("_")} == set()


def test_every_property_says_what_it_is():
    assert [name for name, one in MEMBERS.items() if not inspect.getdoc(one)] == []


def test_the_walk_reaches_every_pinned_callable():
    pinned = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8")
    assert set(re.findall(r"^(rd\.[\w.]+)\(", pinned, re.MULTILINE)) <= set(CALLABLES)


def scaled(amount, *, factor=2):
    """A multiple of an amount.

    Parameters
    ----------
    amount : float
        What is scaled.
    factor : float, optional
        The multiple.

    Returns
    -------
    float
        The product.

    Examples
    --------
    >>> 3 * 2
    6
    """


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("A multiple of an amount.", "", ["no summary"]),
        ("factor :", "times :", ["factor is not described", "times is not a parameter"]),
        ("    The multiple.\n", "", ["factor is not described"]),
        ("Parameters", "Notes", ["amount is not described", "factor is not described"]),
        ("Returns", "Notes", ["no Returns"]),
        (">>> ", "", ["no example"]),
    ],
)
def test_a_fault_is_found(monkeypatch, old, new, expected):
    monkeypatch.setattr(scaled, "__doc__", inspect.getdoc(scaled).replace(old, new))
    assert list(faults(scaled)) == expected
