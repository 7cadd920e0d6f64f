"""Documents, the ledger, payments and the daily run."""
