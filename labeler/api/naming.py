"""A mapping from region ids, which are strings, that numbers can look into as well."""

from numbers import Real
from typing import Any


def id_of(key: object) -> str:
    """7, 7.0 and "7" are one id."""
    return str(key).removesuffix(".0") if isinstance(key, Real) else str(key)


class Names(dict[str, Any]):
    """pandas asks `__missing__` when it maps a column, and would otherwise find no number."""

    def __missing__(self, key: object) -> Any:
        return self.get(key)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(id_of(key))

    def get(self, key: object, default: Any = None) -> Any:
        return super().get(id_of(key), default)
