"""Petri nets (after Codetta-Raiteri 2005, chapters 4 to 6): a reading of the model that shares nothing
with the step function, and the source of the exports."""
