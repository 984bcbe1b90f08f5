"""The ways that something can fail, or deserve a look."""

import os
import sys
import warnings
from collections.abc import Sequence
from types import FrameType


class Error(Exception):
    """The base of this package's exceptions."""

    __module__ = "ds_network"


class InputError(Error, ValueError):
    """A mistake in a file, a formula or an argument."""

    __module__ = "ds_network"


class ConflictError(Error):
    """The evidence rules everything out. In a network, `beliefs` are those that it takes."""

    __module__ = "ds_network"

    def __init__(self, message: str, beliefs: Sequence[str] = (), variables: Sequence[str] = ()):
        super().__init__(message)
        self.beliefs = tuple(beliefs)
        self.variables = tuple(variables)


class LimitError(Error):
    """The work was refused. `resource` is "memory", "focal sets", "work" or "size"."""

    __module__ = "ds_network"

    def __init__(self, message: str, resource: str = "size"):
        super().__init__(message)
        self.resource = resource


class InputWarning(UserWarning):
    """Something was accepted, but deserves a look."""

    __module__ = "ds_network"


class EstimateWarning(UserWarning):
    """Sampling stopped short of its precision, so the intervals are wider than was asked."""

    __module__ = "ds_network"


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn at the line that called into this package."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
