"""Cutting a book into chunks, pricing them, and collecting the figures."""
