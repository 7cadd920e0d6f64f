"""Changes to a running contract, and to the offer that it is on."""
