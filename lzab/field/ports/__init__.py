"""Drivers on real ports and threads."""
