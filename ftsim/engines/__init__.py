"""Engines. Each takes a model or a plan and returns numbers; none knows of files or printing."""
