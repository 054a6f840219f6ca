"""The guard at work: its circuit evaluated in Python, between readings and orders."""
