"""A results table's columns, totals and summaries."""
