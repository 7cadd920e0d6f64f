"""A company's changes, numbered for programs that follow them."""
