"""Credit ratings on one scale, whichever agency wrote them."""

import re

GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "D")
_MOODYS = {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CC", "SD": "D", "RD": "D"}
_NOTCHES = {"1": "+", "2": "", "3": "-", "+": "+", "-": "-", "−": "-", "–": "-", None: ""}
_RATING = re.compile(r"([A-D]{1,3}|[RS]D) ?([-+−–123])?(?: ?\*[-+]?| ?U| \(.*\))?")


def notch(text: str) -> str | None:
    """A rating as S&P would write it, "BBB-" for "Baa3"; None for anything else."""
    if not (found := _RATING.fullmatch(text.strip().upper())):
        return None
    letters = _MOODYS.get(found[1], found[1])
    return letters + _NOTCHES[found[2]] if letters in GRADES else None


def grade(text: str) -> str | None:
    """A rating without its notch."""
    found = notch(text)
    return found and found.rstrip("+-")


def covers(named: str, rating: str) -> bool:
    """Whether a name takes in a rating: "BBB" its three notches, and "Baa2" only the middle one."""
    wanted, whole_grade = notch(named), named.strip().isalpha()
    return wanted is not None and wanted == (grade(rating) if whole_grade else notch(rating))
