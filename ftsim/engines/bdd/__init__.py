"""The engine `bdd`."""
