# What PyInstaller takes and leaves. It runs in the work folder that store_zip/freeze.py lays out.
import json
import re
import runpy
from pathlib import Path

from PyInstaller.utils.win32 import versioninfo as resource

work = Path(SPECPATH)
source = work / "src"
version = runpy.run_path(source / "skyquant/version.py")["__version__"]

# Modules that the libraries can use and SkyQuant never asks them to. "skyquant doctor" exercises what must stay.
UNUSED_MODULES = """
    _tkinter tkinter sqlite3 _sqlite3 ssl _ssl _hashlib pydoc_data setuptools _distutils_hack pkg_resources pytest
    PyInstaller pefile win32ctypes numpy.distutils pydantic.mypy
    PIL._avif PIL._webp PIL._imagingcms PIL._imagingft PIL._imagingtk PIL.ImageTk PIL.ImageQt
    scipy.datasets scipy.io scipy.odr scipy.signal statsmodels.tsa statsmodels.nonparametric
""".split()
UNUSED_FILES = re.compile(
    r"(^|/)(ucrtbase|bcryptprimitives|api-ms-win-[^/]*)\.dll$"  # Windows 10 has its own
    r"|^matplotlib/mpl-data/(sample_data/|images/|plot_directive/|fonts/ttf/DejaVu(Serif|SansMono-|Sans-BoldOblique))"
    r"|\.dist-info/licenses/"  # they are gathered in the zip's licenses folder, under shorter names
    r"|/tests/|\.(pyi|pxd|pyx|lib|h)$"
)
# Docstrings would be a tenth of the zip. Ours are the --help text, and pyteomics cannot load without its own.
KEEP_DOCSTRINGS = ("skyquant", "pyteomics")

files = [path for path in (source / "skyquant").rglob("*") if path.is_file()]
modules = [".".join(path.relative_to(source).with_suffix("").parts) for path in files if path.suffix == ".py"]
analysis = Analysis(
    [str(work / "launcher.py")],
    pathex=[str(source)],
    datas=[(str(path), str(path.parent.relative_to(source))) for path in files if path.suffix != ".py"],
    hiddenimports=[name.removesuffix(".__init__") for name in modules],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    excludes=UNUSED_MODULES,
    optimize=2,
)
pure = [(name, path, "PYMODULE" if name.startswith(KEEP_DOCSTRINGS) else kind) for name, path, kind in analysis.pure]
kept = [entry for entry in analysis.binaries + analysis.datas if not UNUSED_FILES.search(Path(entry[0]).as_posix())]
(work / "taken.json").write_text(json.dumps([entry[1] for entry in kept + pure + analysis.scripts]))

numbers = (*map(int, version.split(".")), 0, 0)[:4]
texts = {"ProductName": "SkyQuant", "FileDescription": "SkyQuant", "ProductVersion": version, "FileVersion": version}
properties = resource.VSVersionInfo(
    ffi=resource.FixedFileInfo(filevers=numbers, prodvers=numbers),
    kids=[
        resource.StringFileInfo([resource.StringTable("040904B0", [resource.StringStruct(*t) for t in texts.items()])]),
        resource.VarFileInfo([resource.VarStruct("Translation", [0x0409, 1200])]),  # English, Unicode
    ],
)
program = EXE(
    PYZ(pure),
    analysis.scripts,
    [("O", None, "OPTION")] * 2,  # tells the libraries that they have no docstrings
    name="skyquant",
    exclude_binaries=True,
    contents_directory="lib",
    icon=str(work / "icon.png"),
    version=properties,
    upx=False,
)
COLLECT(program, kept, name="bin", upx=False)
