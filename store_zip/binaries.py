"""Whether the packed binaries will load on a bare 64-bit Windows 10. Running them under Wine does not show that:
Wine has libraries of its own, such as the C++ runtime, that Windows has only if some other program installed them.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

import pefile

_PART_OF_WINDOWS = re.compile(
    r"(api-ms-win-.*|advapi32|bcrypt|bcryptprimitives|comctl32|crypt32|gdi32|iphlpapi|kernel32|msvcrt|ntdll|ole32"
    r"|oleaut32|rpcrt4|shell32|ucrtbase|user32|userenv|version|ws2_32)\.dll"
)
_OTHER_SYSTEMS = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")  # Linux, macOS, macOS for several processors


def problems(entries: Mapping[str, bytes]) -> Iterator[str]:
    packed = {PurePosixPath(name).name.lower() for name in entries}
    for name, content in entries.items():
        if content.startswith(_OTHER_SYSTEMS):
            yield f"{name} is a binary for another system than Windows."
        elif name.lower().endswith((".exe", ".dll", ".pyd")):
            yield from (f"{name} {problem}" for problem in _windows_binary(name, content, packed))


def _windows_binary(name: str, content: bytes, packed: set[str]) -> Iterator[str]:
    try:
        binary = pefile.PE(data=content, fast_load=True)
    except pefile.PEFormatError:
        yield "is not a Windows binary."
        return
    if binary.FILE_HEADER.Machine != pefile.MACHINE_TYPE["IMAGE_FILE_MACHINE_AMD64"]:
        yield "is not for 64-bit Intel or AMD processors."
    if content[64:].startswith(b"Wine "):
        yield "is one of Wine's own libraries."
    if _PART_OF_WINDOWS.fullmatch(PurePosixPath(name).name.lower()):
        yield "would hide the library that Windows has of that name."
    binary.parse_data_directories([pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]], import_dllnames_only=True)
    for needed in getattr(binary, "DIRECTORY_ENTRY_IMPORT", ()):
        library = needed.dll.decode().lower()
        if library not in packed and not _PART_OF_WINDOWS.fullmatch(library):
            yield f"needs {library}, which is neither in the zip nor part of Windows."
