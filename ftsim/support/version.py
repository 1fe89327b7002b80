"""The version, in a place that every layer may read."""

VERSION = "1.1.0"
