"""Data flows one way, and so do imports."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "harness" / "phimos"

BASE = {"cores", "errors", "files", "curve", "curves", "notebook", "resources"}
COMPILED = BASE | {"netlist", "card", "render", "tools"}
CHECKED = COMPILED | {"evaluator", "spice", "reference", "measured"}
REPORTED = CHECKED | {
    "verify",
    "extract",
    "spread",
    "baseline",
    "clone",
    "pdk",
    "library",
    "circuit",
}
REPORTED |= {"discrete"}
MAY_IMPORT = {
    **dict.fromkeys(BASE, BASE),
    "netlist": BASE,
    "card": BASE | {"netlist"},
    "render": BASE | {"card"},
    "tools": BASE | {"render"},
    "evaluator": COMPILED,
    "library": COMPILED,
    "spice": COMPILED,
    "reference": BASE | {"card.parameters"},
    "measured": BASE | {"card.numbers"},
    "local": CHECKED,
    "verify": CHECKED,
    "extract": CHECKED,
    "discrete": CHECKED | {"extract"},
    "spread": CHECKED | {"extract"},
    "baseline": CHECKED | {"verify"},
    "clone": CHECKED | {"extract"},
    "pdk": CHECKED | {"clone", "library"},
    "circuit": BASE | {"netlist", "card.numbers", "tools", "local"},
    "report": REPORTED,
    "jobs": REPORTED | {"report"},
    "cli": REPORTED | {"report", "jobs"},
    "__init__": BASE | {"card", "jobs"},
    "__main__": {"cli"},
}


def imports():
    """(part of the package, file, absolute name) for every import, those in functions too."""
    for path in sorted(PACKAGE.rglob("*.py")):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((part, path, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_follow_the_flow():
    against = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for part, path, name in imports()
        if name.partition(".")[0] == "phimos"
        and not any(f"{name}.".startswith(f"phimos.{item}.") for item in MAY_IMPORT[part] | {part})
    ]
    assert against == []


def test_only_the_spice_package_touches_pyspice():
    assert {part for part, _, name in imports() if name.startswith("PySpice")} == {"spice"}


def test_what_the_code_imports_is_declared_and_pinned():
    def names(requirements):
        return {re.match(r"[\w-]+", text)[0].lower().replace("_", "-") for text in requirements}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    modules = {name.partition(".")[0] for _, _, name in imports()}
    owners = packages_distributions()
    used = names(owners[module][0] for module in modules - sys.stdlib_module_names - {"phimos"})
    assert used <= names(project["dependencies"] + project["optional-dependencies"]["pandas"])
    pinned = names(re.findall(r"^\S+==.*", (ROOT / "constraints.txt").read_text(), re.M))
    assert used | names(project["optional-dependencies"]["dev"]) <= pinned


def test_cores_are_counted_in_one_place():
    counting = re.compile("sched_getaffinity|cpu_count")
    sources = [*PACKAGE.rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py")]
    assert [path.name for path in sources if counting.search(path.read_text("utf-8"))] == [
        "cores.py"
    ]
