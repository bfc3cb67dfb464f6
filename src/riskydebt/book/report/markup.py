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


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Html:
    """A table whose first columns are text, and whose others are numbers."""

    def line(kind: str, cells: Sequence[str]) -> Html:
        styles = [""] * text_columns + ["number"] * (len(cells) - text_columns)
        return tag("tr", *(tag(kind, c, class_=s) for c, s in zip(cells, styles, strict=True)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", headings)), body), class_="scroll")
