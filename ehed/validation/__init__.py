"""Judging dispatches: the checker, and the audit of published tables."""
