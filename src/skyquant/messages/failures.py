"""Turns an exception into what the user is told and the exit status: 2 if they can mend it, 1 if it is our fault."""

import platform
import sys
import tempfile
import traceback
from datetime import datetime

from skyquant.errors import InputError
from skyquant.version import __version__


def explain(error: Exception) -> tuple[str, int]:
    """The message and the exit status. The traceback of an unexpected error goes to a log file."""
    if isinstance(error, InputError):
        return f"Error: {error}", 2
    if isinstance(error, MemoryError):
        return "Error: The computer ran out of memory.\nWhat to do: Close other programs, or split the study.", 1
    details = f"SkyQuant {__version__}, Python {platform.python_version()}, {platform.platform()}\n{sys.argv}\n\n"
    details += "".join(traceback.format_exception(error))
    try:
        prefix = f"skyquant-error-{datetime.now():%Y%m%d-%H%M%S}-"
        with tempfile.NamedTemporaryFile("wb", prefix=prefix, suffix=".log", delete=False) as log:
            log.write(details.encode(errors="replace"))
        evidence = f"the log {log.name}"
    except OSError:
        evidence = f"this text:\n{details}"
    return (
        f"Error: SkyQuant stopped on a fault of its own ({type(error).__name__}: {error}). Your files are unchanged.\n"
        f'What to do: Report it, with the output of "skyquant doctor" and {evidence}'
    ), 1
