"""An area file as an immutable tree, which is saved just as it was written."""
