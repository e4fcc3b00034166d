"""Replaces the results in a folder all at once, or not at all."""

import json
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skyquant.errors import InputError

RUN_RECORD = "run.json"


@contextmanager
def replacing(out: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """A folder to write into. When the block ends well, its files take the place of the earlier results in ``out``.

    Files that no earlier run wrote are left alone, and none of ``inputs`` is ever replaced.
    """
    # Not tempfile: on Windows, files keep the owner-only permissions of its folders when they are moved out.
    work = out / f".skyquant-{uuid.uuid4().hex[:8]}"
    new, old = work / "new", work / "old"
    existed = out.exists()
    try:
        new.mkdir(parents=True)
        yield new
        _swap(new, out, old, inputs)
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"The results could not be written ({error.strerror or error}).",
            "Check that this is a folder that you may write to and that the disk has room, or choose another "
            "with --out.",
            out,
        ) from error
    finally:
        # Should even putting the earlier results back have failed, they stay in the work folder.
        shutil.rmtree(new if _files_in(old) else work, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                out.rmdir()


def _swap(new: Path, out: Path, old: Path, inputs: Collection[Path]) -> None:
    names, earlier = _files_in(new), _earlier_results(out)
    read = {path.resolve() for path in inputs}
    for name in names:
        if (out / name).resolve() in read or ((out / name).exists() and name not in earlier):
            what = "an input of this run" if (out / name).resolve() in read else "not a result of an earlier run"
            raise InputError(
                f"A result would overwrite this file, which is {what}. Nothing was written.",
                "Choose another folder with --out, or move the file.",
                out / name,
            )
    moves = [(out / name, old / name) for name in earlier if (out / name).resolve() not in read]
    moves += [(new / name, out / name) for name in names]
    try:
        for source, target in moves:
            _move(source, target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.rename(target)
    except PermissionError as error:
        raise InputError(
            "The file cannot be replaced: it may be open in Excel or another program. The earlier results are whole.",
            "Close it and run again, or choose another folder with --out.",
            source,
        ) from error


def _earlier_results(out: Path) -> list[str]:
    """The files in ``out`` that its run.json lists."""
    try:
        listed = {RUN_RECORD, *json.loads((out / RUN_RECORD).read_text(encoding="utf-8"))["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return []
    inside = out.resolve()
    paths = {name: (out / name).resolve() for name in listed if isinstance(name, str)}
    return sorted(name for name, path in paths.items() if path.is_relative_to(inside) and path.is_file())


def _files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
