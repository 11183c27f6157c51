"""The errors and the warning. Import them from `errors`, which needs `language`, which needs these."""


class BosaiError(Exception):
    """The base of every error that bosai raises."""

    __module__ = "bosai"


class InputError(BosaiError, ValueError):
    """Bad input. The message names the place, the value and what was expected."""

    __module__ = "bosai"


class NoSolutionError(BosaiError):
    """Valid data that has no answer. The message says why, and what to try."""

    __module__ = "bosai"


class BosaiWarning(UserWarning):
    """A doubt about a result."""

    __module__ = "bosai"
