"""The step function: what a circuit does next, as kernels over flat tables.

The state-space explorer, the compiled simulator and the composition all run on it.
"""
