"""The errors that reach users as one line."""


class SuperfamError(Exception):
    """Bad input or a failed step. The message names the file, the record and the cause."""


class UsageError(SuperfamError):
    """Options that cannot be used as given."""
