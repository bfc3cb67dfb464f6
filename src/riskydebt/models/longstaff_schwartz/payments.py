"""Where pickles of version 0.1 look for what is now in models.barrier.payments."""

from riskydebt.models.barrier.payments import Payments

__all__ = ["Payments"]
