"""A whole book calibrated to its prices, kept, and applied to the book of any later day."""
