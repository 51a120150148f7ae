"""A base for readers that remember decoded data between calls."""

import threading
import uuid
from typing import Any

KEPT_PER_PROCESS = 2

_revived: dict[str, "StatefulReader"] = {}
_reviving = threading.Lock()


class StatefulReader:
    """Pickles as its arguments alone.

    A Dask worker unpickles the reader anew for each slab. Copies of one reader therefore become one object in each
    process, which would otherwise decode the file from its start every time.
    """

    def __init__(self, *arguments: Any) -> None:
        self._identity = uuid.uuid4().hex, type(self), arguments
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _revive, self._identity


def _revive(token: str, kind: type[StatefulReader], arguments: tuple[Any, ...]) -> StatefulReader:
    with _reviving:
        reader = _revived[token] = _revived.pop(token) if token in _revived else kind(*arguments)
        reader._identity = token, kind, arguments
        for old in list(_revived)[:-KEPT_PER_PROCESS]:
            del _revived[old]
        return reader
