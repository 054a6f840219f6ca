"""Routes and findings as the user draws, and the edits of the route table."""
