"""The step function, driven by random numbers in a kernel."""
