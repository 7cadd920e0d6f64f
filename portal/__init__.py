"""The site: settings, routes, the cabinet, commands and the demo."""
