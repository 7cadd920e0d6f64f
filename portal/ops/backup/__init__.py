"""The database and the stored files in one archive, and back."""


class BackupError(Exception):
    """The message says what is wrong and what to do."""
