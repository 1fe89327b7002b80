"""One folder for each engine of `table`, and a few for what engines share. None knows of printing."""
