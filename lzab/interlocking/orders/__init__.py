"""Written orders on signalled track. The ledger numbers them; this holds their track."""
