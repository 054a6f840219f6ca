"""Seeded runs with faults and a meddling operator. docs/soak.md has the method."""
