"""Errors that a user can put right. Each message names the cause and says what to do."""


class HaarcastError(Exception):
    """Base of every error whose message is written for the user."""


class InvalidInputError(HaarcastError, ValueError):
    """A file, field or option cannot be used as given."""


class LimitError(InvalidInputError):
    """The input is past a documented size limit."""


class FitError(HaarcastError):
    """Training could not produce a usable model from this data."""
