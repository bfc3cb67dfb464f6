"""Where pickles of version 0.1 look for what is now in models.geske.pricing."""

from riskydebt.models.geske.pricing import GeskePricing as GeskePrices

__all__ = ["GeskePrices"]
