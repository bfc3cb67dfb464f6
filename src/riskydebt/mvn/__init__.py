"""The multivariate normal distribution function."""
