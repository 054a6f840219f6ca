"""The window that reviews an exercise or a shift."""
