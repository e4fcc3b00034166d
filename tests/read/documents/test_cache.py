"""The chromatogram cache: hand-calculated triangles, real documents, and damaged bytes."""

import base64
import random
import re

import numpy as np
import pytest

from skyquant.errors import InputError
from skyquant.read import read_study
from skyquant.read.documents.cache.blocks import Block
from skyquant.read.documents.cache.storage import Storage
from skyquant.read.documents.cache.tables import Group
from skyquant.traces import NoChromatograms, areas_of
from tests.read.documents import caches
from tests.read.made_up import document_text, made_up_peaks, saved


def share_reproduced(study):
    areas = study.measurements["area"].dropna()
    traces = dict(study.chromatograms[0].traces(study.measurements))
    return np.mean([index in traces and traces[index].has_area(area) for index, area in areas.items()])


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("version", [4, 14, 18])
def test_each_layout_gives_the_areas_of_its_triangles(tmp_path, version, zipped):
    assert share_reproduced(read_study(caches.save(tmp_path, version, zipped))) == 1


def test_the_background_is_the_lower_boundary_and_never_above_the_trace():
    # Trapezoids: 7 + 6 + 4 + 6 = 23, less 4 + 3 + 3 + 4 = 14 under the level of 4; a minute is 60 s.
    assert areas_of(np.arange(5.0), np.array([4.0, 10, 2, 6, 6]), 0.2, 3.9)[0] == pytest.approx(9 * 60)


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        # The point at 10.0625 is dropped, as it lies before the next grid time.
        ([10, 10.0625, 10.25, 10.375], {}, [8, 12, 16, 0, 0]),
        ([10, 10.0625, 10.5, 10.625], {"i9": 1}, [0, 4, 0, 8, 16]),
    ],
)
def test_skylines_own_resampling(times, options, expected):
    data = caches.block([[8, 100, 16, 16]], True, times, **options)
    block = Block(Group(400, 0, 1, 0, 21, len(data), 0, len(data), -1, -1, False, True), data)
    assert block.on_grid(0)[:5].tolist() == pytest.approx(expected)


def test_any_part_of_a_packed_cache_can_be_read_in_any_order(tmp_path):
    rng = random.Random(1)
    content = rng.randbytes(2_500_000) + bytes(3_000_000) + rng.randbytes(700_000)
    storage = Storage(caches.save(tmp_path, zipped=True, cache=content), 10**9)
    for _ in range(40):
        start, count = rng.randrange(len(content) - 600_000), rng.choice([0, 1, 52, 600_000])
        with storage.opened() as read:
            assert read(start, count) == content[start : start + count]


def damaged(data, rng):
    if rng.random() < 0.3:
        return data[: rng.randrange(len(data))]
    changed = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        changed[rng.choice([rng.randrange(len(data)), -rng.randint(1, min(108, len(data)))])] = rng.choice(
            [0, 127, 255, rng.randrange(256)]
        )
    return bytes(changed)


@pytest.mark.parametrize("version", [4, 14, 18])
def test_a_damaged_cache_gives_traces_or_our_own_reason(tmp_path, version):
    study, whole, rng = read_study(caches.save(tmp_path, version)), caches.cache_bytes(version), random.Random(version)
    outcomes = set()
    for _ in range(250):
        (tmp_path / "a.skyd").write_bytes(damaged(whole, rng))
        try:
            outcomes.add(share_reproduced(study) == 1)
        except NoChromatograms:
            outcomes.add(None)
    assert outcomes == {True, False, None}


@pytest.mark.parametrize("form", ["compact", "old compact"])
def test_a_damaged_compact_document_gives_a_study_or_our_own_error(tmp_path, form):
    text, rng = document_text(made_up_peaks(3), form), random.Random(0)
    packed = list(re.finditer(r"(?<=_data>)[^<]+", text))
    outcomes = set()
    for part in rng.choices(packed, k=60):
        altered = base64.b64encode(damaged(base64.b64decode(part[0]), rng)).decode()
        try:
            study = read_study(saved(tmp_path, text[: part.start()] + altered + text[part.end() :], "a.sky"))
            outcomes.add(bool(study.measurements["unreadable"].any()))
        except InputError:
            outcomes.add(True)
    assert outcomes == {True, False}


def test_real_documents(real_data):
    shares = {
        path.name: share_reproduced(read_study(path))
        for path in (real_data / "documents/with-chromatograms").glob("*.zip")
    }
    assert len(shares) >= 16 and shares.pop("HighPrecModSkydTest23_1.sky.zip") < 0.9
    assert min(shares.values()) >= 0.95, shares
