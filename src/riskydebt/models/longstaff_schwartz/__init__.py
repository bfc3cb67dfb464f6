"""Default when the assets first touch a barrier: Longstaff-Schwartz and Black-Cox."""
