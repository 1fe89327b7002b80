"""Uncertain parameters: drawing them, and solving the model for every draw."""
