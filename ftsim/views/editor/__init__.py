"""The editor in the browser. The text stays the model: the page shows it, and asks the server to change it."""
