"""The tree as SVG. It lives here, since a model draws itself in a notebook."""
