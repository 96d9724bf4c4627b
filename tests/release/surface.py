"""What a release offers to programs and netlists, as plain data.

`python -m tests.release.surface > tests/release/COMMIT/surface.json` records a release.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
import typing
from pathlib import Path

import typer

import phimos
from phimos import cli


def arguments(function):
    return [
        {"name": name, "kind": argument.kind.name, "default": default_of(argument)}
        for name, argument in inspect.signature(function).parameters.items()
    ]


def default_of(argument):
    if argument.default is argument.empty:
        return "optional" if argument.kind.name.startswith("VAR_") else "required"
    return repr(argument.default)


def classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("phimos"):
        yield annotation
    for part in typing.get_args(annotation):
        yield from classes_in(part)


def members(kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    special = ("__getitem__", "__len__", "__iter__")
    return sorted({*fields, *(name for name in dir(kind) if name[0] != "_" or name in special)})


def python_surface():
    """The public names, and the members of every class that a caller can get hold of."""
    functions, classes, waiting = {}, {}, []
    for name in phimos.__all__:
        item = getattr(phimos, name)
        if inspect.isfunction(item):
            functions[name] = arguments(item)
            waiting += classes_in(inspect.signature(item).return_annotation)
        else:
            waiting.append(item)
            if dataclasses.is_dataclass(item):
                functions[name] = arguments(item)
            for method, code in inspect.getmembers(item, inspect.isfunction):
                if method[0] != "_":
                    functions[f"{name}.{method}"] = arguments(code)
    while waiting:
        kind = waiting.pop()
        if kind.__name__ not in classes:
            classes[kind.__name__] = members(kind)
            if issubclass(kind, BaseException):
                classes[kind.__name__] = [base.__name__ for base in kind.__mro__]
            for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
                waiting += classes_in(field.type)
    return {"names": sorted(phimos.__all__), "functions": functions, "classes": classes}


def command_surface():
    """Each command's flags, how many arguments it takes, and what it cannot do without."""
    commands = typer.main.get_command(cli._application([])).commands
    surface = {}
    for name, command in commands.items():
        flags = [each for each in command.params if each.param_type_name == "option"]
        positional = [each for each in command.params if each not in flags]
        surface[name] = {
            "flags": sorted(flag for each in flags for flag in each.opts + each.secondary_opts),
            "required_flags": sorted(each.opts[-1] for each in flags if each.required),
            "arguments": len(positional),
            "required_arguments": sum(each.required for each in positional),
        }
    return surface


def model_surface(source):
    """The parameters, aliases, outputs and noise sources that the Verilog-A declares."""
    declared = re.findall(
        r"\bparameter (?:real|integer) (\w+) = ([^;]*?)(?: (?:from |`FROM)[^;]*)?;", source
    )
    return {
        "parameters": dict(declared),
        "aliases": dict(re.findall(r"aliasparam (\w+) = (\w+)", source)),
        "outputs": sorted(re.findall(r"\*\)\s*real (\w+);", source)),
        "noise": sorted(set(re.findall(r'_noise\([^;"]*"(\w+)"', source))),
    }


def library_surface(folder):
    """Each file of a built folder, with the sections, models and subcircuits that it names."""
    names = re.compile(r"^\.(lib \w+$|model \w+|subckt \w+)", re.M | re.I)
    return {
        path.relative_to(folder).as_posix(): sorted(set(names.findall(path.read_text("utf-8"))))
        if path.suffix == ".lib"
        else []
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def surface(folder):
    return {
        **python_surface(),
        "commands": command_surface(),
        **model_surface((folder / "phimos.va").read_text("utf-8")),
        "library": library_surface(folder),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, "-m", "phimos", "build", "-o", scratch]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        print(json.dumps(surface(Path(scratch)), indent=1, sort_keys=True))
