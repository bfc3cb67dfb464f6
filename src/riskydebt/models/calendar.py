"""Where pickles of version 0.1 look for what is now in models.balance_sheet.payment_grid."""

from riskydebt.models.balance_sheet.payment_grid import PaymentGrid as Calendar

__all__ = ["Calendar"]
