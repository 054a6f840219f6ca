"""The second channel: a synchronous circuit that has the last word on every output."""
