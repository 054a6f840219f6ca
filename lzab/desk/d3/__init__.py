"""The desk's side of D3 working, and of written orders on any line."""
