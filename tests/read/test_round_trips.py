"""A study saved in any shape and dialect reads back as the same study; a damaged one never ends in a traceback."""

import gzip
import io
import random
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from skyquant.errors import InputError
from skyquant.read import read_study
from tests.read.made_up import (
    SHAPES,
    STYLES,
    areas_of,
    as_text,
    document_text,
    expected_areas,
    made_up_peaks,
    report_rows,
    saved,
)

seeds = st.integers(0, 10**6)
dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t"),
        "missing": st.sampled_from(["#N/A", "", "NA", "NaN"]),
        "newline": st.sampled_from(["\r\n", "\n", "\r"]),
        "quote_all": st.booleans(),
    }
)
marks = st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")])
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "code page"])


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=10)
@given(seeds, st.sampled_from(list(STYLES)), dialects, marks, encodings, st.sets(st.integers(0, 3)))
def test_every_shape_in_every_dialect(tmp_path_factory, shape, seed, style, dialect, mark, encoding, extras):
    peaks = made_up_peaks(seed)
    rows = report_rows(peaks, shape, style)
    if 0 in extras:
        rows = [[number or "", *row] for number, row in enumerate(rows)]
    if 1 in extras:
        rows = [*rows[:2], [], [""] * len(rows[0]), *rows[2:], []]
    if 2 in extras:
        rows = [["Liver study, 12 May"], [], *rows]
    if encoding == "code page":
        encoding = {"japanese": "cp932", "chinese": "gbk"}.get(style, "cp1252")
        mark = (mark[0], mark[1].replace("\u00a0", " "))
    data = as_text(rows, decimal=mark[0], thousands=mark[1], **dialect).encode(encoding)
    path = saved(tmp_path_factory.mktemp("report"), gzip.compress(data) if 3 in extras else data)
    assert areas_of(read_study(path)) == expected_areas(peaks)


def workbook(rows):
    book, file = Workbook(), io.BytesIO()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet("Areas")
    for row in [["A title"], *rows]:
        sheet.append(row)
    for row in sheet.iter_rows():
        for cell in row:
            cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
    book.save(file)
    return file.getvalue()


def parquet(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()


def zipped(name, text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return file.getvalue()


CONTAINERS = {
    "report.csv": lambda peaks: as_text(report_rows(peaks)).encode(),
    "pivot.csv.gz": lambda peaks: gzip.compress(as_text(report_rows(peaks, "both pivots")).encode(), mtime=0),
    "report.zip": lambda peaks: zipped("report.csv", as_text(report_rows(peaks, "labels by m/z"))),
    "report.xlsx": lambda peaks: workbook(report_rows(peaks, "replicate pivot")),
    "report.parquet": lambda peaks: parquet(report_rows(peaks)),
    "plain.sky": lambda peaks: document_text(peaks).encode(),
    "compact.sky": lambda peaks: document_text(peaks, "compact").encode(),
    "old.sky.zip": lambda peaks: zipped("old.sky", document_text(peaks, "old compact")),
}


@pytest.mark.parametrize("name", CONTAINERS)
@settings(max_examples=3)
@given(seeds)
def test_every_kind_of_file(tmp_path_factory, name, seed):
    peaks = made_up_peaks(seed)
    path = saved(tmp_path_factory.mktemp("file"), CONTAINERS[name](peaks), name)
    assert areas_of(read_study(path)) == expected_areas(peaks)


@pytest.mark.parametrize("shape", ["long", "label pivot", "both pivots"])
def test_custom_labels_and_more_than_two(tmp_path, shape):
    peaks = made_up_peaks(1, labels=("light", "heavy 15N", "medium"))
    assert areas_of(read_study(saved(tmp_path, as_text(report_rows(peaks, shape))))) == expected_areas(peaks)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_order_of_rows_does_not_matter(tmp_path, shape):
    peaks = made_up_peaks(3)
    header, *rows = report_rows(peaks, shape)
    random.Random(0).shuffle(rows)
    assert areas_of(read_study(saved(tmp_path, as_text([header, *rows])))) == expected_areas(peaks)


def damaged(data, rng):
    at = rng.randrange(len(data))
    kind = rng.choice(["cut", "change", "change", "shuffle", "drop"])
    if kind == "change":
        changed = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(data))] = rng.choice([rng.randrange(256), *b'",.\n\r-0Ae'])
        return bytes(changed)
    if kind == "shuffle":
        separator = b"\n" if b"<?xml" not in data else b"><"
        parts = data.split(separator)
        return separator.join(rng.sample(parts, len(parts)))
    return data[:at] + (data[at + rng.randint(1, 40) :] if kind == "drop" else b"")


@pytest.mark.parametrize("name", CONTAINERS)
def test_damage_gives_a_study_or_our_own_error(tmp_path, name):
    rng, data = random.Random(name), CONTAINERS[name](made_up_peaks(5))
    refused = 0
    for _ in range(25):
        try:
            assert len(read_study(saved(tmp_path, damaged(data, rng), name)).measurements)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused


def test_a_report_cut_within_a_line_is_never_read_in_silence(tmp_path):
    data = as_text(report_rows(made_up_peaks(5))[:4]).encode()
    for end in range(data.rindex(b"\r\n", 0, -2) + 3, len(data) - 2):
        with suppress(InputError):
            notices = read_study(saved(tmp_path, data[:end])).notices
            assert any("cut short" in notice.text for notice in notices), data[:end]
