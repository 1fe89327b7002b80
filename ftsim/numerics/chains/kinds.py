"""The kinds of state in a graph from which a chain is made."""

from __future__ import annotations

# What a state offers: moves with rates, a lottery, or a choice that nothing in the model settles.
TIMED, LOTTERY, CHOICE = range(3)
