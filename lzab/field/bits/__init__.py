"""Wiring by bits, on any protocol: levels become readings, and orders become safe writes."""
