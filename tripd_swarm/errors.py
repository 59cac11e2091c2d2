"""The base of every error that is the user's to fix."""


class BadInput(ValueError):
    """Its text names the cause and the remedy. A command prints only that, and exits with status 2."""
