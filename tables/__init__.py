"""Reading and writing spreadsheets as people save them. Knows nothing of Django or billing."""
