"""Protein amounts, mixed-model estimates and CPTAC assay characterization from Skyline documents.

    import skyquant
    result = skyquant.quantify(skyquant.read_study("report.csv"))
    skyquant.write_results(result, "results")

The names in ``__all__`` are the public API. They load on first use, so that ``skyquant --help`` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from skyquant import old_paths
from skyquant.errors import InputError
from skyquant.version import __version__

if TYPE_CHECKING:
    from skyquant.read import read_settings, read_study
    from skyquant.report.results import write_results
    from skyquant.settings import Settings
    from skyquant.study import Study
    from skyquant.workflows.characterize import characterize
    from skyquant.workflows.quantify import quantify

__all__ = [
    "InputError",
    "Settings",
    "Study",
    "__version__",
    "characterize",
    "quantify",
    "read_settings",
    "read_study",
    "write_results",
]

_HOMES = {
    "Settings": "skyquant.settings",
    "Study": "skyquant.study",
    "characterize": "skyquant.workflows.characterize",
    "quantify": "skyquant.workflows.quantify",
    "read_settings": "skyquant.read",
    "read_study": "skyquant.read",
    "write_results": "skyquant.report.results",
}

old_paths.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'skyquant' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
