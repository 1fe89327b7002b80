"""Markov chains: exploring a circuit's states, and the numerics that solve them."""
