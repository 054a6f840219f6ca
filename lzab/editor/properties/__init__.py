"""The pane in which the attributes of the selection, or of the area, are changed."""
