"""SMS: the back ends, and sending through them."""
