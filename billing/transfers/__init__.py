"""Money out: refunds and payouts."""
