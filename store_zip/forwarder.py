"""A Windows library that holds no code: its one function is another library's, under a new name.

The layout is that of Microsoft's PE format for 64 bits, with one section, which is the export table.
"""

import struct

_PAGE = 0x1000  # the alignment of sections, in the file as in memory


def forwarding_library(name: str, function: str, target: str) -> bytes:
    """The content of the file ``name``, in which ``function`` stands for ``target``, such as "advapi32.Function"."""
    addresses, names, ordinals, own_name = (_PAGE + offset for offset in (40, 44, 48, 50))
    function_name = own_name + len(name) + 1
    target_name = function_name + len(function) + 1  # an address inside the table is what marks a forwarder
    exports = struct.pack("<12x7I", own_name, 1, 1, 1, addresses, names, ordinals)
    exports += struct.pack("<IIH", target_name, function_name, 0) + f"{name}\0{function}\0{target}\0".encode("ascii")

    dos_header = b"MZ".ljust(60, b"\0") + struct.pack("<I", 64)
    file_header = b"PE\0\0" + struct.pack("<HH12xHH", 0x8664, 1, 240, 0x2022)  # x64, one section, a library
    optional_header = struct.pack(
        "<H22xQII6H4xII4xHH36xI",
        *(0x20B, 0x180000000, _PAGE, _PAGE),  # 64 bits, the preferred address, the two alignments
        *(6, 0, 0, 0, 6, 0),  # versions
        *(2 * _PAGE, _PAGE),  # the sizes of the image and of its headers
        *(3, 0x160, 16),  # a console library that can be moved, with the usual number of directories
    ) + struct.pack("<II120x", _PAGE, len(exports))
    section_header = struct.pack("<8s4I12xI", b".edata", len(exports), _PAGE, _PAGE, _PAGE, 0x40000040)  # read-only
    headers = dos_header + file_header + optional_header + section_header
    return headers.ljust(_PAGE, b"\0") + exports.ljust(_PAGE, b"\0")
