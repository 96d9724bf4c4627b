"""Checking outputs before the work, and writing each whole or not at all."""

import errno
import os
import re
import tempfile
import uuid
from collections import Counter
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from phimos.errors import InputError
from phimos.files.text import readable

# What the head of each kind of report looks like, in this release and all earlier ones.
_REPORT_HEADS = (
    rb'<meta name="generator" content="phimos">',
    rb"</title>\s*<style>\s*body \{ font: 15px/1\.5 system-ui, sans-serif; color: #1c1c1c;",
    rb'\A\{\s*"format": "phimos',
    rb'<testsuite [^>]*name="phimos',
    rb"\A\x89PNG.*Software\0(phimos|Matplotlib.*pHYs\0\0\x10\xeb)",
    rb"\A(curve,file,w,l,temp|die,device,w_m,l_m,nf,m,temp_c,vth_v|model,w,l,nf,m,temp),",
    rb"\Aw_m,l_m,(temp_c,)?nf,m,",
    rb"\A! Written by phimos",
    rb"\A\Z",
)
_REPORT_HEAD = re.compile(b"|".join(_REPORT_HEADS), re.DOTALL)
_HEAD_BYTES = 2**14


def check_outputs(
    *,
    named: Iterable[str | PathLike[str] | None] = (),
    reports: Iterable[Path] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Refuse, before the work, what could not or should not be written after it.

    The user chose the names in `named`, where None is skipped, so those files may be replaced.
    phimos chose the names in `reports`, so these replace only earlier reports. Neither may be
    one of `inputs`. Nothing is left on the disk.
    """
    reports, inputs = list(reports), list(inputs)
    paths = [*(Path(path) for path in named if path is not None), *reports]
    for path in paths:
        _check_writable(path)
        _refuse_input(path, inputs)
    places = [path.resolve() for path in paths]
    counts, folders = Counter(places), {folder for place in places for folder in place.parents}
    for index, place in enumerate(places):
        if counts[place] > 1 or place in folders:
            raise InputError("is also another output's place; choose another", paths[index])
    for path in reports:
        if path.exists() and not is_report(path):
            raise InputError("was not written by phimos; move it, or choose another output", path)


def write_atomic(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write a whole file or none of it, and never one of `inputs`."""
    check_outputs(named=[path], inputs=inputs)
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(as_bytes(content))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from error


def as_bytes(content: str | bytes) -> bytes:
    """What `write_atomic` stores: text is always valid UTF-8."""
    return readable(content).encode() if isinstance(content, str) else content


def _refuse_input(output: Path, inputs: Iterable[Path]) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError("is an input; choose another output", output)


def _check_writable(path: Path) -> None:
    """Only a trial tells: permissions say nothing of read-only mounts, quotas or root."""
    try:
        folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
        if not folder.is_dir():
            raise InputError(
                f"cannot be written: {folder} is in the way, and is not a folder", path
            )
        longest = max(len(os.fsencode(part)) for part in path.absolute().parts)
        if longest > os.pathconf(folder, "PC_NAME_MAX"):
            raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))
        if path.exists() and not path.is_file():
            raise InputError("cannot be written: what is in the way is not a regular file", path)
        tempfile.TemporaryFile(dir=folder).close()
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: it is read-only", path)
    except StopIteration:
        raise InputError("cannot be written: it is not a regular file", path) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from error
    except ValueError as error:
        raise InputError(f"cannot be written: {error}", path) from error


def is_report(path: Path) -> bool:
    """Whether phimos wrote the file."""
    try:
        with path.open("rb") as stream:
            return bool(_REPORT_HEAD.search(stream.read(_HEAD_BYTES)))
    except OSError:
        return False
