"""A strategy that a planner can follow: a priority list, and a few exceptions to it."""
