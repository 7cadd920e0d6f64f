"""Changes to a running contract. Those that need its books are in `billing.changing`."""
