import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from skyquant import cli

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run one process a core

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, with cptac/, quant/ and formats/ inside."""
    folder = os.environ.get("SKYQUANT_TEST_DATA")
    if not folder:
        pytest.skip("SKYQUANT_TEST_DATA is not set: it names the folder of real data sets")
    root = Path(folder)
    return root / "data" if (root / "data" / "formats").is_dir() else root


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder that ``skyquant demo`` fills. Tests only read it."""
    out = tmp_path_factory.mktemp("demo")
    assert cli.run(["demo", "--out", str(out)]) == 0
    return out


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "These tests need Chromium on the PATH."
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)
