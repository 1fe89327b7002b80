"""The engine `storm`."""
