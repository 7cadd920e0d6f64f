"""The steps of the daily run. Each takes one open book."""
