"""What the two simulators share: one way of biasing, counting and stopping."""
