"""Writes small chromatogram caches and their documents, to the layout of the format. Nothing here uses the readers."""

import struct
import zipfile
import zlib

import numpy as np

from tests.read.made_up import document, element, message

TIMES = np.arange(21) / 8 + 10
"""7.5 s apart, and exact in single precision."""
RUNS = [f"R{number}" for number in range(6)]
IONS = {"y4": 500.25, "y5": 600.5, "y6": 700.75}
MZ = {"light": 400.5, "heavy": 404.5}


def triangle(height, apex=10):
    """On a baseline of 10, from 4 points before its apex to 4 after: an area of height x 4 x 7.5 s."""
    return 10 + height * (1 - np.abs(np.arange(21) - apex) / 4).clip(0)


def peaks():
    """(run, label, ion) -> height and apex. Ratios are 2, but in R3 the light y5 is a large peak two points late."""
    found = {
        (run, label, ion): (1000 * (1 + number) * (1 + (label == "light")), 10)
        for run in RUNS
        for label in MZ
        for number, ion in enumerate(IONS)
    }
    return found | {("R3", "light", "y5"): (40_000, 12)}


def document_text(scale=1):
    def transition(label, ion):
        results = [
            element(
                "transition_peak",
                replicate=run,
                area=30 * scale * peaks()[run, label, ion][0],
                start_time=10.5,
                end_time=12.25,
            )
            for run in RUNS
        ]
        mz = element("product_mz", str(IONS[ion] + 8 * (label == "heavy")))
        return element(
            "transition",
            mz,
            element("transition_results", *results),
            fragment_type="y",
            fragment_ordinal=ion[1],
            product_charge=1,
        )

    precursors = [
        element("precursor", *(transition(label, ion) for ion in IONS), charge=2, isotope_label=label, precursor_mz=mz)
        for label, mz in MZ.items()
    ]
    runs = [element("replicate", element("sample_file", id=run, file_path=f"D:\\{run}.raw"), name=run) for run in RUNS]
    return document(
        runs,
        [
            element(
                "peptide_list",
                element("peptide", *precursors, sequence="ADEFGHK", modified_sequence="ADEFGHK"),
                label_name="P",
            )
        ],
    )


def block(traces, measured, times=TIMES, **options):
    if not measured:
        return np.array([times, *traces], "<f4").tobytes()
    own = [message(i1=1, m2=[np.array(trace, "<f4").tobytes()]) for trace in traces]
    grid = {"d4": TIMES[0], "d5": TIMES[-1], "i6": len(TIMES)}
    return message(m1=[message(m1=[np.array(times, "<f4").tobytes()])], m3=own, **grid | options)


def cache_bytes(version, padding=b""):
    """Version 4, 14 or 18. ``padding`` stands for the chromatograms of other targets."""
    data, transitions, groups = bytearray(padding), b"", b""
    for file, run in enumerate(RUNS):
        for label, mz in MZ.items():
            plain = block([triangle(*peaks()[run, label, ion]) for ion in IONS], version > 4)
            stored, first = zlib.compress(plain), len(IONS) * (2 * file + (label == "heavy"))
            if version == 4:
                groups += struct.pack("<f3i12x2i4xq", mz, file, 3, first, 21, len(stored), len(data))
            elif version == 14:
                groups += struct.pack(
                    "<4xi8x2i2H2xH8xdqi2f4x", first, 21, len(stored), 0x80, file, 3, mz, len(data), len(plain), 10, 13
                )
            else:
                groups += struct.pack(
                    "<dq2i12x2i2f4x3H6x", mz, len(data), len(plain), first, 21, len(stored), 10, 13, 3, 0x20, file
                )
            for product in IONS.values():
                product += 8 * (label == "heavy")
                transitions += struct.pack("<f", product) if version == 4 else struct.pack("<d12xHh", product, 2, 0)
            data += stored
    width = 24 if version == 4 else 60
    paths = [f"E:\\moved\\{run}.raw".encode() for run in RUNS]
    files = b"".join(struct.pack("<8xi", len(path)).ljust(width, b"\0") + path for path in paths)
    places = np.cumsum([len(data), len(transitions), len(groups)]).tolist()
    sizes = struct.pack("<4i40x", 32, 24, 72 if version == 14 else 68, width) * (version > 4)
    trailer = struct.pack("<iiqiqiqiq", version, 0, 0, 36, places[0], 12, places[1], len(RUNS), places[2])
    return bytes(data + transitions + groups + files + sizes + trailer)


def save(folder, version=18, zipped=False, cache=None, scale=1):
    files = {"a.sky": document_text(scale).encode(), "a.skyd": cache_bytes(version) if cache is None else cache}
    for name, content in files.items() if not zipped else ():
        (folder / name).write_bytes(content)
    if zipped:
        with zipfile.ZipFile(folder / "a.sky.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    return folder / ("a.sky.zip" if zipped else "a.sky")
