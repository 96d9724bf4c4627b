"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import uuid
from collections.abc import Iterable
from pathlib import Path

from phimos.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a file in any usual encoding, with `\\n` as its only line end."""
    try:
        # Opening a pipe or a device could wait for ever.
        if path.exists() and not path.is_file():
            raise InputError("is not a regular file", path)
        with path.open("rb") as stream:
            data = stream.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error
    if len(data) > limit_bytes:
        raise InputError(f"is larger than the limit of {limit_bytes / 2**20:g} MiB", path)
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(f"is not valid {error.encoding} text", path) from error
    if "\0" in text:
        raise InputError("is not a text file", path)
    return text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:512]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return data.decode(encoding)
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Numbers and names are ASCII in every code page, and µ and ° are alike in most.
        return data.decode("cp1252", errors="replace")


def refuse_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    """Stop if writing `output` would replace one of `inputs`."""
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError("is an input; choose another output", output)


def write_atomic(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write a whole file or none of it, and never one of `inputs`."""
    refuse_overwrite(path, inputs)
    if path.exists() and not path.is_file():
        raise InputError("cannot be written: it is not a regular file", path)
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from error
