"""Running an installation: its servers, backups, monitoring and upgrades."""
