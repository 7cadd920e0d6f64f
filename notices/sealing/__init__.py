"""The supplier's certificate, for PDFs and mail."""
