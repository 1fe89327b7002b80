"""From a folded tree to a coloured net: one small rule for each kind of element."""
