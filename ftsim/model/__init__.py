"""The model: immutable, checked, and folded until an engine asks for its tree."""
