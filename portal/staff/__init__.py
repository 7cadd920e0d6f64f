"""The supplier's own people: what each may do, and the record of what they did."""
