"""Running for real: what must hold before a process starts, and where files are kept."""
