"""A book's bonds, issuers, markets and scenarios, read and validated."""
