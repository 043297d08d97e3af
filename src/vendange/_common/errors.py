"""The errors that vendange raises on purpose."""


class VendangeError(Exception):
    """Base of every error that vendange raises on purpose."""


class InputError(VendangeError, ValueError):
    """A file, setting or argument cannot be used. The message gives the cause and the remedy."""


class InternalError(VendangeError, RuntimeError):
    """A solver failed, or its plan did not pass the checker. No result can be trusted."""
