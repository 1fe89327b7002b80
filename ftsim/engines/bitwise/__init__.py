"""The simulator `bitwise`: draws of a static tree, 64 to a machine word."""
