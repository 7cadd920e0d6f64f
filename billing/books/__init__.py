"""One contract's books in memory, and how many of them are read and stored at once."""
