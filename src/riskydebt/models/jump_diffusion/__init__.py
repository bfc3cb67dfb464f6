"""First passage under the double-exponential jumps of Kou and Wang (2003)."""
