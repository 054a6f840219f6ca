"""Exercises for a class: their file, and those that come with lzab."""
