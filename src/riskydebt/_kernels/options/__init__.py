"""Backward solvers for bonds with calls and puts."""
