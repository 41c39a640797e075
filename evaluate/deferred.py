"""A field of a frozen dataclass whose value is worked out when it is first read."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


class Deferred(Generic[T]):
    """A descriptor for a field that is given either its value or a function that computes it.

    The function is called once, when the field is first read. The field has no default.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: Any, value: T | Callable[[], T]) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            raise AttributeError(self._name)
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
        return cast(T, value)
