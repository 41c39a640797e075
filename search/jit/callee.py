"""The class by which numba recognises a step. This file itself does not import numba."""

from collections.abc import Callable
from typing import Any


class Callee:
    """Wraps a Python function that compiled code may call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
