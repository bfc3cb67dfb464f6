"""Hints that can be pasted into the user's own shell."""

import re
import shlex
import sys


def quoted(word: str) -> str:
    """As one argument. Double quotes are the only ones that both cmd and PowerShell know."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
