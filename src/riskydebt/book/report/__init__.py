"""The morning report: one self-contained page from a results file."""
