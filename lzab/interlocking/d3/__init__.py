"""Where the ledger of permissions meets the route logic and the track circuits."""
