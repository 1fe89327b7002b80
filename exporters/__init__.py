"""Writers for the formats of other tools. Each takes a `Request` and returns texts by file suffix."""
