"""Static logic over independent inputs, by binary decision diagrams."""
