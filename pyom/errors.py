"""The ways in which a run can end early. Each carries one message for the user, and an exit status."""


class PyomError(Exception):
    """Something went wrong that the message explains, so no traceback is shown."""

    status = 1


class InputError(PyomError):
    """A case, a file or an option is wrong. The message names the key or file, and the cure."""

    status = 2


class StorageError(PyomError):
    """Output could not be written. Whatever was stored before is still whole."""

    status = 2


class BlowUpError(PyomError):
    """The model became unstable, or stopped conserving its sea level."""

    status = 3
