"""The reference for the columns: what the code declares of each, beside the manual's words for it.

A column that the manual doesn't describe stops the build.
"""

import math
import re

from riskydebt.book.inputs.columns import BOND_COLUMNS, issuer_columns
from riskydebt.book.results import columns as results
from riskydebt.instruments.terms import DECLARED
from riskydebt.models import registry

INTRODUCTION = """\
# Every column

This page is generated from the declarations that the readers and the results use. Headers match in
any letter case and with any punctuation. [Book files](../book-files.md) and
[Results](../results.md) have the rules.
"""


def meanings(text, header):
    """The cell under `header` for each column that the first cells of a page's tables name."""
    found = {}
    for table in re.findall(r"^\| Column \|.*\n(?:\|.*\n)+", text, re.MULTILINE):
        headers, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
        for row in rows if header in headers else []:
            meaning = row[headers.index(header)].replace("](", "](../")
            for name in re.findall(r"`(\w+)`", row[0]):
                found.setdefault(name, meaning)
    return found


def span(allowed):
    bounds = []
    if allowed.low > -math.inf:
        bounds.append(f"{'above' if allowed.open_low else 'at least'} {allowed.low:g}")
    if allowed.high < math.inf:
        bounds.append(f"at most {allowed.high:g}")
    return " and ".join(bounds)


def input_facts(column, blanks, words=None):
    yield f"**Kind:** {', '.join(filter(None, [column.kind, span(column.allowed)]))}."
    if column.name in blanks:
        yield f"**When blank:** {blanks[column.name]}."
    if words:
        yield f"**Values:** {', '.join(f'`{word}`' for word in words.names)}."
    if column.aliases:
        yield f"**Also read from:** {column.aliases.replace(',', ', ')}."


def model_facts(name):
    owners = {e.name: p for e in registry.engines() for p in e.parameters if p.name == name}
    if owners:
        yield f"**A parameter of:** {', '.join(owners)}."


def result_columns():
    """Those that any run may have, beside the issuers' parameters."""
    groups = [group for name, group in vars(results).items() if re.match("[A-Z][A-Z_]+$", name)]
    names = [n for group in groups for n in ([group] if isinstance(group, str) else group)]
    names += [option.name for option in registry.options()]
    return [f"{n}NAME" if n == results.PNL else n for n in results.in_order(dict.fromkeys(names))]


def section(title, facts, described, page):
    if missing := [name for name in facts if name not in described]:
        raise SystemExit(f"docs/{page} has no row for {', '.join(missing)}, under {title}")
    rows = [
        f"| `{name}` | {'<br>'.join([described[name].replace('../#', f'../{page}#'), *more])} |\n"
        for name, more in facts.items()
    ]
    return f"## {title}\n\n| Column | Meaning |\n|---|---|\n{''.join(rows)}"


def page(manual):
    """`manual` holds the text of each written page."""
    of_bonds, of_issuers = manual["book-files.md"].split("\n## Issuers\n")
    words = {name: term.words for name, term in DECLARED.items()}
    blanks = meanings(of_bonds, "When blank")
    bonds = {c.name: input_facts(c, blanks, words.get(c.name)) for c in BOND_COLUMNS}
    blanks = meanings(of_issuers, "When blank")
    issuers = {c.name: [*input_facts(c, blanks), *model_facts(c.name)] for c in issuer_columns()}
    present = meanings(manual["results.md"], "Present")
    figures = {n: [f"**Present:** {present.get(n, 'Always')}."] for n in result_columns()}
    return "\n".join(
        [
            INTRODUCTION,
            section("Bonds", bonds, meanings(of_bonds, "Holds"), "book-files.md"),
            section("Issuers", issuers, meanings(of_issuers, "Holds"), "book-files.md"),
            section("Results", figures, meanings(manual["results.md"], "Meaning"), "results.md"),
        ]
    )
