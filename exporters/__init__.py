"""Writers for the formats of other tools. Each takes a `Request` and returns texts by file suffix."""

FORMATS = ("prism", "jani", "drn", "pnpro", "pnml", "greatspn", "galileo", "open-psa", "sharpe", "dot")
