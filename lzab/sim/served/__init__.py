"""A simulated day behind a server: recorded as it runs, so that it can be saved and resumed."""
