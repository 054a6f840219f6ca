"""The layout editor, and the start window."""
