"""Merton's zero bond, payments out of the assets, and calls."""
