"""The engine `compiled`: the step function, driven by random numbers in a kernel."""
