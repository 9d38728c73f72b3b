"""One thread for the linear algebra of a fit.

Its matrices are small. More threads gain nothing on an idle machine, cost several times the time on
a busy one, and change the last digits, so that a result would depend on where it was computed.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_LOCK, _LIMIT = threading.Lock(), ExitStack()
_users = 0


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which is found only once loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(internal_api=["openblas", "mkl", "blis", "flexiblas"])


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last thread to leave puts the host's back."""
    global _users
    with _LOCK:
        if not _users:
            _LIMIT.enter_context(_controller().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _LOCK:
            _users -= 1
            if not _users:
                _LIMIT.close()
