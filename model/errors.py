"""The exceptions that tcdesign raises on purpose."""


class TcdesignError(Exception):
    """The root of them all. Its message is written for the user."""


class InputError(TcdesignError, ValueError):
    """A request or a file is malformed, ambiguous or past the limits."""


class VerificationError(TcdesignError):
    """A design, a figure or a proof did not pass the referee."""
