"""The data folder and the processes that Kabinet runs for itself. Imports no Django."""


class StartupError(Exception):
    """Something on this machine stops Kabinet from starting; the message says what to do."""
