"""Every error that the library raises on purpose. Each message names a cause and a fix."""

from vqns_design.spelling import respelled


class VqnsError(Exception):
    """Base class of this package's errors. A flag in a message becomes its Python argument."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(respelled(arg) if isinstance(arg, str) else arg for arg in args))


class InputError(VqnsError, ValueError):
    """An argument, a setting or a data file cannot be used as given."""


class CampaignError(VqnsError):
    """A campaign file is missing, damaged, too new, or cannot be written."""


class ConvergenceError(VqnsError):
    """A fit did not reach its threshold, or ran out of time."""


class WorkerError(VqnsError):
    """The processes or the cluster that were to do the work could not."""


class NoDecayError(InputError):
    """The measured times miss the decay: they are all too short, or all too long."""

    def __init__(self, message: str, too_short: bool = True) -> None:
        super().__init__(message)
        self.too_short = too_short


class RerunWarning(UserWarning):
    """`Campaign.open_or_create` changed a stored setting, or took a curve for a stored one."""
