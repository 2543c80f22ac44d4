"""A cache for values whose keys are cheaper than their arguments, where `functools.lru_cache` does not fit."""

from collections import OrderedDict
from contextlib import suppress
from typing import Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Recent(Generic[Key, Value]):
    """Keeps the values that were put last. Each step is atomic, so threads need no lock."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: OrderedDict[Key, Value] = OrderedDict()

    def get(self, key: Key) -> Value | None:
        return self._values.get(key)

    def put(self, key: Key, value: Value) -> Value:
        self._values[key] = value
        if len(self._values) > self._capacity:
            with suppress(KeyError):
                self._values.popitem(last=False)
        return value
