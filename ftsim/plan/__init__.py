"""From a model to a plan: its circuit, split into independent parts, each with a method."""
