"""Issued documents: finding, announcing, paying and answering them."""
