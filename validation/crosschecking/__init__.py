"""The parts of `crosscheck`."""
