"""CreditGrades (2002): first passage to a barrier that is not known."""
