"""One history of a model, played step by step on the step function and put into words. It has no rules of its own."""
