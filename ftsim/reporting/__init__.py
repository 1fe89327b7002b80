"""One page about a model, to read or send."""
