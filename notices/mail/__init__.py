"""Email: wording a letter and sending it."""
