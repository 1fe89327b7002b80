"""Turns event trees, phases and substitutions into plain gates, which every engine takes."""
