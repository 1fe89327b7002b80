"""Boolean logic over numbered variables, and its simplification."""
