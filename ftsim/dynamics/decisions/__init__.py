"""The states of a model with repair options, as a decision process."""
