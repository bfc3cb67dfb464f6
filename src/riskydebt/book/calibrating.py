"""What a book's issuers leave to be found: assets from equity, and parameters from prices."""

from riskydebt.book.lot import Lot


def calibrated(lot: Lot) -> tuple[Lot, dict[int, str], dict[int, str]]:
    return lot, {}, {}
