"""From an edit on the diagram to the least change of the text that makes it."""
