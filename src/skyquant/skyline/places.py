"""Where a document's settings, sheets and results are. Nothing is kept in the tool's folder: an upgrade deletes it."""

import hashlib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from skyquant.errors import InputError
from skyquant.jobs import base_name, companions
from skyquant.messages.progress import say
from skyquant.report.files.folder import of_any_length
from skyquant.skyline.desktop import documents_folder


def existing_companions(document: Path) -> dict[str, list[Path]]:
    """For each kind of settings file or sheet that the document has, its files, the latest saved first."""
    found: dict[str, list[Path]] = {}
    for folder in (document.parent, _folder_in_documents(document)):
        for kind, path in companions(folder / document.name).items():
            endings = (".csv", ".tsv", ".xlsx") if path.suffix == ".csv" else (path.suffix,)
            for candidate in filter(Path.is_file, map(path.with_suffix, endings)):
                found.setdefault(kind, []).append(candidate)
    if document.suffix.lower() in (".zip", ".gz") and "." in (name := base_name(document)) and name == document.stem:
        # Release 1.0.0 named the files of Liver.day1.zip as those of Liver.
        found = existing_companions(document.with_name(f"{Path(name).stem}.sky")) | found
    return {kind: sorted(paths, key=lambda path: -path.stat().st_mtime) for kind, paths in found.items()}


def writable_folder(document: Path) -> Path:
    """The document's own folder, or one in the user's Documents if nothing can be written there."""
    if _is_writable(document.parent):
        return document.parent
    folder = _folder_in_documents(document)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Nothing can be written beside the document, nor in {folder} ({error.strerror or error}).",
            "Save the document in a folder that you may write to.",
            document,
        ) from error
    return folder


def home_of(document: Path) -> Path:
    """`writable_folder`, announced if it is not the document's own."""
    home = writable_folder(document)
    if home != document.parent:
        say(f"Nothing can be written beside the document, so SkyQuant uses {home}")
    return home


def runs_folder(document: Path, home: Path) -> Path:
    return home / f"{base_name(document)} SkyQuant" if home == document.parent else home


@contextmanager
def run_folder(document: Path, workflow: str) -> Iterator[Path]:
    """A `new_run_folder`, which goes again if a failed run leaves it empty."""
    out = new_run_folder(home_of(document), document, workflow)
    try:
        yield out
    finally:
        with suppress(OSError):
            out.rmdir()
            out.parent.rmdir()


def new_run_folder(home: Path, document: Path, workflow: str) -> Path:
    """Create a folder of its own for one run, so that earlier runs stay and two at once do not meet."""
    first = runs_folder(document, home) / f"{workflow} {datetime.now():%Y-%m-%d %H%M%S}"
    names = numbered(first.name)
    try:
        of_any_length(first.parent).mkdir(exist_ok=True)
        while not _created(folder := first.with_name(next(names))):
            pass
    except OSError as error:
        cause = f"The folder for the results could not be created ({error.strerror or error})."
        raise InputError(
            cause, "Rename or move what has this name, or save the document elsewhere.", first.parent
        ) from error
    return folder


def numbered(name: str) -> Iterator[str]:
    """``Liver``, ``Liver (2)``, ``Liver (3)`` and so on."""
    yield name
    yield from (f"{name} ({number})" for number in count(2))


def _folder_in_documents(document: Path) -> Path:
    # The code keeps apart two documents of one name in different folders.
    code = hashlib.sha256(str(document.absolute().parent).casefold().encode(errors="replace")).hexdigest()[:6]
    return documents_folder() / "SkyQuant" / f"{base_name(document)} {code}"


def _is_writable(folder: Path) -> bool:
    """Found by trying: on Windows, os.access knows nothing of a folder's permissions."""
    probe = folder / f".skyquant-{uuid.uuid4().hex[:8]}"
    try:
        probe.mkdir()
        probe.rmdir()
    except OSError:
        return False
    return True


def _created(folder: Path) -> bool:
    try:
        of_any_length(folder).mkdir()
    except FileExistsError:
        return False
    return True
