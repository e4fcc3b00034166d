"""Progress of long work: a bar in a terminal, plain flushed lines elsewhere, and silence in the Python API."""

import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_SECONDS_BETWEEN_LINES = 3.0
_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)
_lines: ContextVar[list[str] | None] = ContextVar("progress_lines", default=None)


@contextmanager
def noted(lines: list[str]) -> Iterator[None]:
    """Print the progress of the work done inside, and add it to ``lines``."""
    token = _lines.set(lines)
    try:
        with shown():
            yield
    finally:
        _lines.reset(token)


@contextmanager
def shown() -> Iterator[None]:
    """Print the progress of the work done inside."""
    token = _shown.set(True)
    try:
        yield
    finally:
        _shown.reset(token)


def say(line: str) -> None:
    """Announce a step."""
    if (lines := _lines.get()) is not None:
        lines.append(line)
    if _shown.get():
        print(line, flush=True)


def track(items: Collection[Item], label: str) -> Iterator[Item]:
    """Yield ``items``, showing how far the loop is once it has run long enough for that to matter."""
    if not _shown.get():
        yield from items
    elif sys.stdout.isatty():
        from tqdm import tqdm

        yield from tqdm(items, desc=label, file=sys.stdout, leave=False, delay=0.5)
    else:
        last_line = time.monotonic()
        for done, item in enumerate(items):
            if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                say(f"{label}: {done} of {len(items)}")
                last_line = time.monotonic()
            yield item
