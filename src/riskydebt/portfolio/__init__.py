"""The distribution of a portfolio's loss from correlated defaults."""

from riskydebt.portfolio.distribution import loss_distribution

__all__ = ["loss_distribution"]
