"""Where pickles of version 0.1 look for what is now in models.barrier.method."""

from riskydebt.models.barrier.method import Method

__all__ = ["Method"]
