"""Merton (1974): the firm pays its debts out of its assets."""
