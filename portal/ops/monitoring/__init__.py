"""What operators watch: health, metrics, logs, and mail about a bad night."""
