"""The server: its one check, its routes, and the news for the page."""
