"""What a folder's run.json says of its files: which are results, and whether they are still as they were written."""

import hashlib
import json
from pathlib import Path
from typing import Any

RUN_RECORD = "run.json"

_HASHES = "sha256"


def seal(folder: Path) -> None:
    """Add to run.json a hash of each file that it lists, and of itself."""
    record = read_record(folder)
    record[_HASHES] = {name: _of_file(folder / name) for name in record["files"]}
    record[_HASHES][RUN_RECORD] = _of_record(record)
    (folder / RUN_RECORD).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(folder: Path) -> dict[str, Any]:
    """Empty if there is none that can be read."""
    try:
        record = json.loads((folder / RUN_RECORD).read_text(encoding="utf-8-sig"))
        return record if isinstance(record["files"], list) else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def results_in(folder: Path, record: dict[str, Any]) -> list[str]:
    """The files of ``record`` that ``folder`` has, run.json first."""
    names = dict.fromkeys(name for name in (RUN_RECORD, *record["files"]) if isinstance(name, str)) if record else {}
    return [name for name in names if _stays_inside(folder, Path(name)) and (folder / name).is_file()]


def _stays_inside(folder: Path, name: Path) -> bool:
    """Judged without resolving the path, which can fail for a long one."""
    if name.anchor or ".." in name.parts:
        return False
    return not any((folder / parent).is_symlink() for parent in name.parents[:-1])


def has_hashes(record: dict[str, Any]) -> bool:
    """Release 1.0.0 recorded none."""
    return isinstance(record.get(_HASHES), dict)


def is_unchanged(folder: Path, name: str, record: dict[str, Any]) -> bool:
    if not has_hashes(record):
        return False
    return bool(record[_HASHES].get(name) == (_of_record(record) if name == RUN_RECORD else _of_file(folder / name)))


def _of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _of_record(record: dict[str, Any]) -> str:
    content = {key: value for key, value in record.items() if key not in (_HASHES, "written")}
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
