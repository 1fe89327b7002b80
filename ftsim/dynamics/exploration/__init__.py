"""The states that the step function can reach, as a Markov chain."""
