"""The daily run: who has work, the work in batches, and what it would do."""
