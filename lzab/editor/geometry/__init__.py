"""What a document draws: read from its layout or its rows, looked up by place, and written back."""
