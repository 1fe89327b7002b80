"""The engine `swn`."""
