"""The changes to a contract that need its books: switching offer, and objecting to new terms."""
