"""The firm, riskless curves and short-rate models."""
