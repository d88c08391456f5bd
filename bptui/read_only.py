"""Attributes that users read, and that would give wrong answers if they could be assigned."""

from typing import Any, Generic, TypeVar

from bptui.errors import ReadOnlyError

Value = TypeVar("Value")


class ReadOnly(Generic[Value]):
    """In a class, `name = ReadOnly[int]()` shows the attribute `_name`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self._private = name, f"_{name}"

    def __get__(self, instance: Any, owner: object = None) -> Value:
        return self if instance is None else getattr(instance, self._private)  # type: ignore[return-value]

    def __set__(self, instance: Any, value: object) -> None:
        kind = type(instance).__name__
        raise ReadOnlyError(f"{kind}.{self.name} cannot be changed; make a new {kind}")
