"""The drawing surface of the editor: what it shows, and its tools."""
