"""Users' files and tables, as they come, to columns of numbers, dates and text."""
