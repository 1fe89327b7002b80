"""Checking results: against reference tables, and engine against engine."""
