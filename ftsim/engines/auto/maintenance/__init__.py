"""The ways in which `auto` solves a maintained model without one chain of the whole."""
