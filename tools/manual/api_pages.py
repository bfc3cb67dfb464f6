"""The reference for the API: every public name, and the classes of the results that they give."""

import inspect
import re
import sys

import riskydebt as rd


def heading(text, rule="="):
    return f"{text}\n{rule * len(text)}\n\n"


def public(module):
    return {name: getattr(module, name) for name in module.__all__ if not name.startswith("_")}


def members(kind):
    """The names of a class's public methods and properties. `of` takes internal columns."""
    found = {name: inspect.getattr_static(kind, name) for name in dir(kind) if name[0] != "_"}
    found = {name: one for name, one in found.items() if hasattr(one, "__get__") and name != "of"}
    inherited = {*dir(tuple), *dir(Exception)}
    return {
        n: o for n, o in found.items() if n not in inherited and not inspect.isgetsetdescriptor(o)
    }


def returned(member):
    """Our classes that a function's or a property's annotation names."""
    for wrapped in ("fget", "_compute", "__func__"):
        member = getattr(member, wrapped, member)
    if not inspect.isfunction(member):
        return []
    scope = vars(sys.modules[member.__module__])
    annotation = member.__annotations__.get("return")
    words = re.findall(r"\w+", getattr(annotation, "__name__", "") + f" {annotation}")
    found = [annotation, *(scope.get(word) for word in words)]
    return [one for one in found if inspect.isclass(one) and one.__module__.startswith("riskydebt")]


def results_of(one):
    """The classes that a function gives, or a class's members do."""
    parts = members(one).values() if inspect.isclass(one) else [one]
    return list(dict.fromkeys(kind for part in parts for kind in returned(part) if kind is not one))


def see_also(one):
    names = [kind.__name__ for kind in results_of(one) if kind.__name__ not in rd.__all__]
    links = ", ".join(f":doc:`{name}-result`" for name in names)
    return f"For the figures of its results, see {links}.\n\n" if links else ""


def result_classes(named):
    """The classes that users meet only as results, in the order of their names."""
    seen, waiting = [], list(named)
    while waiting:
        one = waiting.pop()
        if one not in seen:
            seen.append(one)
            waiting += results_of(one)
    return sorted((one for one in seen if one not in named), key=lambda kind: kind.__name__)


def class_page(kind, module, title):
    """The docstring and the members. A result is never made by hand, so it shows no signature."""
    signature = "" if module == "riskydebt" else "()"
    names = ", ".join(members(kind))
    listed = f"   :members: {names}\n   :undoc-members:\n" if names else ""
    directive = f".. autoclass:: {kind.__name__}{signature}\n{listed}"
    return f"{heading(title)}{see_also(kind)}.. currentmodule:: {module}\n\n{directive}"


def function_page(title, module, names):
    about = "" if module is rd else f".. automodule:: {module.__name__}\n\n"
    entries = "".join(f".. autofunction:: {n}\n\n{see_also(getattr(module, n))}" for n in names)
    return f"{heading(title)}{about}.. currentmodule:: {module.__name__}\n\n{entries}"


def summary(one):
    return " ".join(inspect.getdoc(one).split("\n\n")[0].split())


def listing(title, entries):
    """A table of pages, each beside the first line of its docstring."""
    rows = "".join(
        f"   * - :doc:`{page}`\n     - {summary(one)}\n" for page, one in entries.items()
    )
    tree = "".join(f"   {page}\n" for page in entries)
    return f"{heading(title, '-')}.. list-table::\n\n{rows}\n.. toctree::\n   :hidden:\n\n{tree}\n"


def pages():
    """The reStructuredText of each page, by its file's name."""
    named = public(rd)
    classes = {name: one for name, one in named.items() if inspect.isclass(one)}
    modules = {f"{n}-module": one for n, one in named.items() if inspect.ismodule(one)}
    functions = {name: one for name, one in named.items() if inspect.isfunction(one)}
    inner = [one for module in modules.values() for one in public(module).values()]
    found = result_classes([*classes.values(), *functions.values(), *inner])
    results = {f"{kind.__name__}-result": kind for kind in found}

    texts = {name: class_page(kind, "riskydebt", f"rd.{name}") for name, kind in classes.items()}
    texts |= {name: function_page(f"rd.{name}", rd, [name]) for name in functions}
    for page, module in modules.items():
        texts[page] = function_page(
            module.__name__.replace("riskydebt", "rd"), module, public(module)
        )
    texts |= {page: class_page(k, k.__module__, k.__name__) for page, k in results.items()}
    texts["index"] = (
        heading("Every public name")
        + "These pages are generated from the docstrings. :doc:`../api` gives the units and limits."
        + " The results' classes are never imported, and their modules may change.\n\n"
        + listing("Classes", classes)
        + listing("Functions", functions)
        + listing("Modules", modules)
        + listing("Results", results)
    )
    return {f"{page}.rst": text for page, text in texts.items()}
