"""Static logic on decision diagrams, for `auto` and for the cut sets."""
