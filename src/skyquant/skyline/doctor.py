"""Checks the installation by using each library once, on a case whose answer is known."""

import importlib
import io
import locale
import pkgutil
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

import skyquant
from skyquant.version import __version__

_LIBRARIES = ("numpy", "pandas", "scipy", "statsmodels", "matplotlib", "pydantic", "jinja2", "openpyxl", "defusedxml")


def diagnose() -> int:
    """Print what a bug report needs. The exit status is 1 if a check fails."""
    from skyquant.skyline import desktop, runner

    frozen = desktop.tool_folder() is not None
    facts = {
        "Program": f"{sys.executable} (from the Skyline tool zip)" if frozen else Path(skyquant.__file__).parent,
        "Python": platform.python_version(),
        "System": f"{platform.platform()}, {platform.machine()}, {locale.getencoding()}",
        "Skyline": runner.find_skyline() or "not found; batches read documents directly",
        "Documents": desktop.documents_folder(),
        "Error logs": Path(tempfile.gettempdir(), "skyquant-error-*.log"),
    }
    print(f"SkyQuant {__version__}", *(f"{name:<11} {fact}" for name, fact in facts.items()), "", sep="\n", flush=True)
    failures = [name for name, check in _CHECKS.items() if not _passes(name, check)]
    if not failures:
        print("\nAll checks passed.")
        return 0
    again = "Close Skyline's tools, and install SkyQuant.zip again" if frozen else "Install SkyQuant again"
    print(f"\nError: {len(failures)} of {len(_CHECKS)} checks failed.")
    print(f"What to do: {again}. If they still fail, report it with all of this text.")
    return 1


def _passes(name: str, check: Callable[[], str | None]) -> bool:
    try:
        detail = check()
    except Exception as error:  # a broken library can raise anything
        print(f"FAILED  {name}: {type(error).__name__}: {error}", flush=True)
        return False
    print(f"ok      {name}{f': {detail}' if detail else ''}", flush=True)
    return True


def _expect(found: object, expected: object) -> None:
    if found != expected:
        raise ValueError(f"got {found!r} where {expected!r} is right")


def _libraries() -> str:
    return ", ".join(f"{name} {importlib.import_module(name).__version__}" for name in _LIBRARIES)


def _own_files() -> None:
    from skyquant.skyline import template

    for module in pkgutil.walk_packages(skyquant.__path__, "skyquant."):
        importlib.import_module(module.name)
    _expect(template.REPORT_NAME in template.path().read_text("ascii"), True)


def _analysis() -> None:
    """Light is a quarter of heavy in one run and twice heavy in the other, so the log2 ratios are -2 and 1."""
    lines = ["ProteinName,PeptideModifiedSequence,FragmentIon,IsotopeLabelType,ReplicateName,Area"]
    lines += [
        f"白蛋白,{peptide},y{ion},{label},{run},{area * ion}"
        for peptide in ("LVNEVTEFAK", "AEFVEVTK")
        for ion in (4, 5, 6)
        for run, light in (("low", 1000), ("high", 8000))
        for label, area in (("light", light), ("heavy", 4000))
    ]
    settings = skyquant.Settings().changed(report={"xlsx": True, "figure_format": "pdf"})
    with tempfile.TemporaryDirectory(prefix="skyquant-") as folder, redirect_stdout(io.StringIO()):
        report = Path(folder, "report.csv")
        report.write_text("\n".join([*lines, ""]), "utf-8")
        result = skyquant.quantify(skyquant.read_study(report), settings)
        _expect(result.proteins["log2_abundance"].round(4).tolist(), [-2, 1])
        out = skyquant.write_results(result, Path(folder, "results"))
        _expect(all(text in (out / "report.html").read_text("utf-8") for text in ("白蛋白", "<svg")), True)
        _expect({figure.read_bytes()[:4] for figure in out.glob("figures/*")}, {b"%PDF"})
        _workbook(next(out.glob("*.xlsx")).read_bytes())


def _workbook(content: bytes) -> None:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(content))
    _expect(any("白蛋白" in row for sheet in sheets for row in sheet.values), True)


def _statistics() -> None:
    """Student's t from its table; and of the 20 ways to rank three against three, two separate them fully."""
    from scipy import special, stats

    _expect(round(special.stdtrit(10, 0.975), 3), 2.228)
    _expect(round(stats.mannwhitneyu([1, 2, 3], [4, 5, 6]).pvalue, 6), 0.1)


def _power() -> None:
    """Cohen's table: 64 in each group find half an SD with a power of 80%. Holm doubles the smaller of two p."""
    from statsmodels.stats.multitest import multipletests
    from statsmodels.stats.power import TTestIndPower

    _expect(round(TTestIndPower().power(0.5, 64, 0.05), 2), 0.8)
    _expect(multipletests([0.01, 0.5], method="holm")[1].tolist(), [0.02, 0.5])


def _masses() -> None:
    from pyteomics.mass import fast_mass

    _expect(round(fast_mass("PEPTIDE"), 2), 799.36)


def _encodings() -> None:
    """Area, as Japanese and Chinese Excel save it."""
    _expect((b"\x96\xca\x90\xcf".decode("cp932"), b"\xc3\xe6\xbb\xfd".decode("gb18030")), ("面積", "面积"))


_CHECKS: dict[str, Callable[[], str | None]] = {
    "Libraries": _libraries,
    "SkyQuant's own files": _own_files,
    "An analysis, with its report, PDF figures and workbook": _analysis,
    "Statistics": _statistics,
    "Power and multiple testing": _power,
    "Peptide masses": _masses,
    "Text encodings": _encodings,
}
