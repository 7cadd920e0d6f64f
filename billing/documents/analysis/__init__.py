"""Why a document is what it is, from its stored trace and recorded inputs alone."""
