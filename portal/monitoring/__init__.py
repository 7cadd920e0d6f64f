"""What operators watch: metrics, logs, and mail about a bad night."""
