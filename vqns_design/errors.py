"""Every error that the library raises on purpose. Each message names a cause and a fix."""


class VqnsError(Exception):
    """Base class of this package's errors."""


class InputError(VqnsError, ValueError):
    """An argument, a setting or a data file cannot be used as given."""


class CampaignError(VqnsError):
    """A campaign file is missing, damaged, too new, or cannot be written."""


class ConvergenceError(VqnsError):
    """A fit did not reach its threshold, or ran out of time."""


class NoDecayError(InputError):
    """The measured times miss the decay: they are all too short, or all too long."""

    def __init__(self, message: str, too_short: bool = True) -> None:
        super().__init__(message)
        self.too_short = too_short
