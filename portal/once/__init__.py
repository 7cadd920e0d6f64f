"""A request that is sent again takes effect once, be it a form or a write to the API."""
