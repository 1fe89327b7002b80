"""The files that are being edited: their bytes, their history, and what they read as."""
