"""What skyquant.exe starts with."""

import os
from pathlib import Path

from skyquant.cli import main

# PyInstaller gives matplotlib a new folder at each start, so it would list the system's fonts on every run.
if user_cache := os.environ.get("LOCALAPPDATA"):
    os.environ["MPLCONFIGDIR"] = str(Path(user_cache, "SkyQuant", "matplotlib"))

main()
