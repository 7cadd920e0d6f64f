"""Writing an offer: validation, drafts and its description."""
