"""Edits of the drawn track and what stands by it, as functions from a document to the next."""
