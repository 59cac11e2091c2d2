"""Why a call did not do as it was asked. The text of each names the cause."""


class SwarmError(Exception):
    """The base of the others."""


class Refused(SwarmError, ValueError):
    """The order was not taken, and nothing has changed."""


class NotArrived(SwarmError):
    """The order was taken, but will not be carried out."""


class TimedOut(NotArrived, TimeoutError):
    """The order was not carried out in the time that it was given."""


class NoAnswer(SwarmError, ConnectionError):
    """The robots cannot be reached."""
