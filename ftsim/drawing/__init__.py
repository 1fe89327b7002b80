"""Pictures: the tree in SVG, and charts of results."""
