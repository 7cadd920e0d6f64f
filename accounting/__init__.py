"""The accountant's books: tax invoices, entries for the accounting system, document exchange."""
