"""The name of a table and of its rows, for messages."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    """Where rows came from, in the words that messages use."""

    name: str  # "bonds.csv", "fund.xlsx sheet Holdings", "the bonds table"
    unit: str = "line"  # or "row"; both count from 1

    def place(self, line: int, column: str = "") -> str:
        """Line 0 stands for what has no line of its own."""
        where = f"{self.name} {self.unit} {line}" if line else self.name
        return ", ".join(part for part in (where, column) if part)
