"""Where pickles of version 0.1 look for what is now in models.barrier.valuation."""

from riskydebt.models.barrier.valuation import PassageInstrument, PassageOutlook, PassageValuation

__all__ = ["PassageInstrument", "PassageOutlook", "PassageValuation"]
