"""From an application to a contract."""
