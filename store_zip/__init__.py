"""Builds SkyQuant.zip for Skyline's tool store. `build_zip.py` is the entry; none of this is in the wheel."""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
EXECUTABLE = "bin/skyquant.exe"


class BuildError(Exception):
    """The zip cannot be built, or is not fit to be published."""
