"""The loss of a portfolio, given its common factors."""
