"""Monte Carlo: two simulators with nothing in common, under one way of biasing, counting and stopping."""
