"""HTML in which all text is escaped unless it was built here."""

import html
from collections.abc import Iterable, Sequence


class Html(str):
    """Markup that is safe to put in a page as it is."""


def tag(name: str, *children: str, **attributes: object) -> Html:
    """An element. In an attribute's name a last underscore is dropped, and others are hyphens."""
    named = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
        if value != ""
    )
    inside = "".join(c if isinstance(c, Html) else html.escape(c) for c in children)
    return Html(f"<{name}{named}>{inside}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kinds: str) -> Html:
    """`kinds` has a letter a column: t for text and n for a number.

    A phone leaves out the columns whose letter is a capital.
    """
    styles = [" ".join(["number"] * (kind in "nN") + ["wide"] * kind.isupper()) for kind in kinds]

    def line(kind: str, cells: Sequence[str]) -> Html:
        return tag("tr", *(tag(kind, c, class_=s) for c, s in zip(cells, styles, strict=True)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("table", tag("thead", line("th", headings)), body)


def section(title: str, *parts: str, **attributes: str) -> Html:
    return tag("section", tag("h2", title), *parts, **attributes)


def side_by_side(*parts: str) -> Html:
    """Two columns where there is room. Empty parts take none."""
    shown = [part for part in parts if part]
    return tag("div", *shown, class_="pair" if len(shown) > 1 else "") if shown else Html("")


def with_detail(text: str, detail: str) -> Html:
    """A name with a smaller line below it."""
    return Html(tag("span", text) + (tag("small", detail) if detail else ""))


def breakable(text: str) -> Html:
    """Text that a narrow column may break after a slash."""
    return Html(html.escape(text).replace("/", "/<wbr>"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
