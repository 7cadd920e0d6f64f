"""The editor of offers."""
