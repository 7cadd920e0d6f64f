"""Documents as PDF: drawn from the issued document alone, once, and kept."""
