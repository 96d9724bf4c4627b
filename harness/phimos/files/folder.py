"""A folder that phimos fills again and again, and that may also hold its user's files.

A record in the folder lists a digest of each file as phimos wrote it. A file with another digest
is the user's: their own, or one that they have edited.
"""

import hashlib
import json
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path

from phimos.errors import InputError, PhimosWarning
from phimos.files.documents import parse_json
from phimos.files.outputs import as_bytes, check_outputs, write_atomic
from phimos.files.text import read_text

RECORD = ".phimos-files.json"

_FORMAT, _VERSION = "phimos-files", 1
_MAX_RECORD_BYTES = 2**22
# These lines change when the folder moves, which is no edit.
_LOADING_LINE = re.compile(rb"^pre_osdi .*\n", re.MULTILINE)


def digest(content: bytes) -> str:
    """The same for a file in any folder, and with the line ends of any system."""
    return hashlib.sha256(_LOADING_LINE.sub(b"", content.replace(b"\r\n", b"\n"))).hexdigest()[:16]


def write_folder(
    folder: Path,
    files: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    *,
    editable: Collection[str] = (),
    is_ours: Callable[[str, bytes], bool] = lambda _name, _content: False,
) -> None:
    """Write `files`, by their names within `folder`, replacing only what phimos wrote.

    A user's file in the way stops everything before the first write. One of `editable`, such as
    an example, is kept with a warning instead. `is_ours` vouches for files that the record lacks.
    """
    record = folder / RECORD
    check_outputs(named=[record, *(folder / name for name in files)], inputs=inputs)
    contents = {name: as_bytes(content) for name, content in files.items()}
    written = _read_record(record)

    def is_users(name: str) -> bool:
        if not (folder / name).exists():
            return False
        found = (folder / name).read_bytes()
        known = (written.get(name), digest(contents[name]))
        return digest(found) not in known and not is_ours(name, found)

    users = list(filter(is_users, contents))
    if blocking := [name for name in users if name not in editable]:
        others = f" (so too {', '.join(blocking[1:])})" if blocking[1:] else ""
        cause = f"is not as phimos wrote it, so it is not replaced{others}"
        raise InputError(f"{cause}; move it away, or choose another folder", folder / blocking[0])
    for name in users:
        message = f"{folder / name} is not as phimos wrote it, so it is kept"
        warnings.warn(message, PhimosWarning, stacklevel=2)
        del contents[name]

    for name, content in contents.items():
        write_atomic(folder / name, content)
    written |= {name: digest(content) for name, content in contents.items()}
    document = {"format": _FORMAT, "version": _VERSION, "files": dict(sorted(written.items()))}
    write_atomic(record, json.dumps(document, indent=1) + "\n")


def _read_record(path: Path) -> dict[str, str]:
    """A record that is lost or damaged vouches for nothing."""
    try:
        document = parse_json(read_text(path, _MAX_RECORD_BYTES), path)
    except InputError:
        return {}
    files = document.get("files") if isinstance(document, dict) else None
    return files if isinstance(files, dict) else {}
