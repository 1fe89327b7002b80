"""Carries out a plan: solves each part by its own method, and combines the results."""
