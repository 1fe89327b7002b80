"""Writers for the formats of other tools."""
