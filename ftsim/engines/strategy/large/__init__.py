"""Beyond exact reach: a good strategy, its cost, and a certain bound on the best possible."""
