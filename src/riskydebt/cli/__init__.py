"""The `riskydebt` command."""

from riskydebt.cli.arguments import parser
from riskydebt.cli.entry import main, run

__all__ = ["main", "parser", "run"]
