"""The synchronous form: Boolean signals, latches and timers, in blocks joined port to port."""
