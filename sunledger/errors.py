"""Errors that a user can mend. Their messages name the file, the place and the remedy."""


class SunledgerError(Exception):
    """Shown to the user as it is, with no traceback."""


class DescriptionError(SunledgerError):
    """A plant's description cannot be used; the other plants go on."""


class WorkspaceError(SunledgerError):
    """The command cannot start in this workspace."""


class RejectedFileError(SunledgerError):
    """An export cannot be read with certainty. The message leaves out the file's path, which the caller adds."""


class AmbiguousDatesError(RejectedFileError):
    """Day and month cannot be told apart in this file; another file of its source may settle it."""


class WorkerError(SunledgerError):
    """A worker could not take a plant's step."""
