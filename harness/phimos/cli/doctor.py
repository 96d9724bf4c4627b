"""`phimos doctor`."""

import json
from typing import Annotated

import typer


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show the tools in use, with their versions."""
    from phimos.jobs.doctor import doctor

    tools = doctor()
    paths = {name: str(getattr(tools, name)) for name in tools.versions}
    if as_json:
        print(json.dumps({**paths, "versions": tools.versions}, indent=2))
    else:
        for name, path in paths.items():
            print(f"{name:<11}{tools.versions[name]}\n{'':<11}{path}")
        print(f"{'C compiler':<11}{tools.cc or 'none'}")
