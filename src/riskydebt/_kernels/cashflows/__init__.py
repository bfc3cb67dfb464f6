"""Schedules, day counts, yields and claims in default."""
