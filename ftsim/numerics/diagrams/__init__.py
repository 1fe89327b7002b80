"""Decision diagrams over numbered variables."""
