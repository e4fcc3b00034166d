"""What SkyQuant asks of the user's desktop: opening files, the Documents folder, and starting other programs."""

import ctypes
import os
import subprocess
import sys
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skyquant.messages import progress

_DOCUMENTS = 5  # CSIDL_PERSONAL


def tool_folder() -> Path | None:
    """Where the zip was unpacked, if this is the program from the zip."""
    return Path(sys.executable).parent.parent if getattr(sys, "frozen", False) else None


def documents_folder() -> Path:
    if sys.platform == "win32":  # it is often not in the home folder, but on OneDrive or a server
        found = ctypes.create_unicode_buffer(260)
        if ctypes.windll.shell32.SHGetFolderPathW(None, _DOCUMENTS, None, 0, found) == 0:
            return Path(found.value)
    return Path.home() / "Documents"


def show(path: Path) -> None:
    """Open a file or folder as a double click would, without waiting for it to be closed."""
    try:
        opened = _start(path.absolute())
    except OSError:
        opened = False
    if not opened:
        progress.say(f"No program could be started for {path}. Open it yourself.")


def browse(address: str) -> bool:
    """Open a page in the browser, and say whether there was one."""
    try:
        with starting_others():
            return webbrowser.open(address)
    except (OSError, webbrowser.Error):
        return False


@contextmanager
def starting_others() -> Iterator[None]:
    """Programs started inside do not load our libraries, which would lock the tool's folder against an upgrade."""
    libraries = getattr(sys, "_MEIPASS", None)
    if sys.platform == "win32" and libraries:
        ctypes.windll.kernel32.SetDllDirectoryW(None)
    try:
        yield
    finally:
        if sys.platform == "win32" and libraries:
            ctypes.windll.kernel32.SetDllDirectoryW(libraries)


def _start(path: Path) -> bool:
    if sys.platform == "win32":
        with starting_others():
            if path.suffix == ".toml":  # Windows would ask which program is meant
                notepad = Path(os.environ["SYSTEMROOT"], "System32", "notepad.exe")
                silent = subprocess.DEVNULL
                subprocess.Popen([notepad, path], stdin=silent, stdout=silent, stderr=silent)
            else:  # by its path: Windows garbles the letters outside ASCII in a file: address
                os.startfile(path)
        return True
    return webbrowser.open(path.as_uri())
