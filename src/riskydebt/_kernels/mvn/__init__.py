"""The multivariate normal CDF."""
