"""Long work announces itself here. Nothing is shown unless a caller, such as the command line, listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def task(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Open a piece of work of `total` steps; the context yields a function to call with each number of steps done."""
    listener = _listener.get()
    return listener(label, total) if listener else nullcontext(lambda _steps: None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the tasks that this thread opens inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
