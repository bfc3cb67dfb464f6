"""Gheno (2005): what goes wrong when Merton's zero bond stands for any debt."""
