"""The engine `ctmc`."""
