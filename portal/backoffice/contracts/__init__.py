"""The pages of consumers, contracts and sites."""
