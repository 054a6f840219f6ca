"""The ledger of permissions and written orders. It knows nothing of routes and signals."""
