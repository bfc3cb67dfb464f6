"""Vector primitives and grids that the other kernels share."""
