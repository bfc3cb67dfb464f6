"""Leland (1994) and Leland and Toft (1996): the barrier that shareholders choose."""
