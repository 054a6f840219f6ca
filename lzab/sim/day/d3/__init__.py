"""Simulated crews in D3 territory, where they move on the dispatcher's word."""
