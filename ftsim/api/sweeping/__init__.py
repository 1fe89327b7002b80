"""One result for each setting of a grid of parameters."""
