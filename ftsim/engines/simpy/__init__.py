"""Runs of the model in SimPy."""
