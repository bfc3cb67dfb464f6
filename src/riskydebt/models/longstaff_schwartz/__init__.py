"""Longstaff and Schwartz (1995): first passage under a random short rate."""
