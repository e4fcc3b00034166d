"""What scripts may rely on, one line each. At a release, add what is new:  python -m tests.promises.interface"""

import csv
import dataclasses
import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path

import click
import pandas as pd
from pydantic import BaseModel

import skyquant
from skyquant import cli

RELEASED = Path(__file__).with_name("released.txt")
MODULES = ("skyquant", "skyquant.read", "skyquant.settings", "skyquant.study", "skyquant.errors", "skyquant.cli")


def command_line():
    for name, command in cli.commands.commands.items():
        yield f"command {name}"
        for option in command.params:
            for flag in option.opts:
                yield f"flag {name} {flag}" + ("" if option.required else " (optional)")
                choices = option.type.choices if isinstance(option.type, click.Choice) else ()
                yield from (f"choice {name} {flag} {choice}" for choice in choices)


def python_names():
    for path in MODULES:
        module = import_module(path)
        for name in getattr(module, "__all__", None) or [name for name in vars(module) if name[0] != "_"]:
            value = getattr(module, name)
            is_borrowed = not getattr(value, "__module__", "skyquant").startswith("skyquant")
            if isinstance(value, click.Command) or not (inspect.ismodule(value) or is_borrowed):
                yield f"name {path}.{name}"
                if inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, BaseModel)):
                    yield from _arguments(f"{path}.{name}", value)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"argument {name} {argument.name}"
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"argument {name} {argument.name} (position {place})"
        if argument.default is not argument.empty:
            yield f"argument {name} {argument.name} (optional)"


def required():
    """How much a caller has to give. A count that rises breaks every old call."""
    for name, command in cli.commands.commands.items():
        yield f"required {name} {sum(option.required for option in command.params)}"
    for name in skyquant.__all__:
        if callable(value := getattr(skyquant, name)):
            arguments = inspect.signature(value).parameters.values()
            yield f"required skyquant.{name} {sum(each.default is each.empty for each in arguments)}"


def settings():
    for section, values in skyquant.Settings():
        for name, field in type(values).model_fields.items():
            yield f"setting {section}.{name}"
            choices = [each for each in getattr(field.annotation, "__args__", ()) if isinstance(each, str)]
            yield from (f"setting {section}.{name} = {choice}" for choice in choices)


def outputs(demo):
    """The files of the demo's runs and of a normalised one, their columns, and the attributes of both results."""
    for folder in demo.glob("*/results"):
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        yield from (f"record {key}" for key in record)
        for name in record["files"]:
            yield f"file {record['workflow']} {name}"
            if name.endswith(".csv"):
                with (folder / name).open(encoding="utf-8-sig", newline="") as file:
                    header = next(csv.reader(file))
                named = [c for c in header if c in ("protein", "unit")] if "_wide" in name else header
                yield from (f"column {record['workflow']} {name} {column}" for column in named)
    study = skyquant.read_study(demo / "proteins/inputs/simulated_report.csv")
    result = skyquant.quantify(study, skyquant.Settings(model={"name": "classic", "normalisation": "median"}))
    for name, table in result.tables().items():
        yield from (f"column classic {name}.csv {column}" for column in table if "_wide" not in name)
    for each in (result, skyquant.characterize(skyquant.read_study(demo / "cptac/inputs/1_curve.csv")), study):
        for field in dataclasses.fields(each):
            yield f"attribute {type(each).__name__}.{field.name}"
            if each is study and isinstance(table := getattr(each, field.name), pd.DataFrame):
                yield from (f"attribute Study.{field.name} {column}" for column in table)


def interface(demo):
    return {*command_line(), *python_names(), *required(), *settings(), *outputs(demo)}


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        cli.run(["demo", "--out", scratch])
        lines = released() | interface(Path(scratch))
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
