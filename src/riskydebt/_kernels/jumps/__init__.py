"""First passage under jumps, and debts that recover at the moment of default."""
