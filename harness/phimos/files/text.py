"""Reading text and file names as people save them."""

import codecs
import re
from os import PathLike, fspath
from pathlib import Path

from phimos.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SURROGATE = re.compile("[\ud800-\udfff]")


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a file in any usual encoding, with `\\n` as its only line end."""
    try:
        # Opening a pipe or a device could wait for ever.
        if path.exists() and not path.is_file():
            raise InputError("is not a regular file", path)
        with path.open("rb") as stream:
            data = stream.read(min(limit_bytes, path.stat().st_size or limit_bytes) + 1)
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


def readable(text: str | PathLike[str]) -> str:
    """Text that can be printed, plotted and stored, even if it holds a name that is not UTF-8.

    Python keeps the stray bytes of such a name as surrogates, which no encoder takes. They are
    read as Windows wrote them.

    >>> readable("W10\\udcb5m.csv")
    'W10µm.csv'
    """
    return _SURROGATE.sub(lambda found: _windows_character(ord(found[0])), fspath(text))


def _windows_character(surrogate: int) -> str:
    if not 0xDC80 <= surrogate <= 0xDCFF:
        return "\ufffd"
    return bytes([surrogate - 0xDC00]).decode("cp1252", errors="replace")
