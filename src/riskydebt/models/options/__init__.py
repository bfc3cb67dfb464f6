"""Calls and puts, under any model: what they take from a straight bond's value."""
