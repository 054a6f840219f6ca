"""D3 working: where it applies, what its ledger holds, and its commands."""
