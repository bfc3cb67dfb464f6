"""Black and Cox (1976): first passage to a growing barrier, at certain rates."""
