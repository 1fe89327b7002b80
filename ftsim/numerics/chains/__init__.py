"""Markov chains, with or without open choices, and their solvers."""
