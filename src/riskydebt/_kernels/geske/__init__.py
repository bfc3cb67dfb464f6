"""Geske's killing prices and default probabilities."""
