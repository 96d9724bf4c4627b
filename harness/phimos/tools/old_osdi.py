"""Compiled models for ngspice 42 and 43, which load only files that call themselves OSDI 0.3.

Later versions of OSDI only append fields to a module's descriptor. So a file with one module is a
true OSDI 0.3 file once its version says so. With more, ngspice would miss the second descriptor.
"""

import hashlib
import struct
from pathlib import Path

from phimos.errors import InputError
from phimos.tools.cache import cached_folder
from phimos.tools.elf import symbol_offsets

_OLD_MINOR = 3
_WORD = struct.Struct("<I")


def as_osdi_0_3(osdi: Path) -> Path:
    """A copy in the cache, under the same name, that says version 0.3.

    A file that already does, or that is no OSDI file at all, is left for ngspice to judge.
    """
    try:
        image = bytearray(osdi.read_bytes())
        offsets = symbol_offsets(bytes(image))
        [minor] = _WORD.unpack_from(image, offsets["OSDI_VERSION_MINOR"])
        [modules] = _WORD.unpack_from(image, offsets["OSDI_NUM_DESCRIPTORS"])
    except (OSError, KeyError, struct.error):
        return osdi
    if minor <= _OLD_MINOR:
        return osdi
    if modules != 1:
        raise InputError(
            f"holds {modules} modules of OSDI 0.{minor}, which needs ngspice 44 or later; "
            "for this ngspice, compile each module into a file of its own",
            osdi,
        )
    _WORD.pack_into(image, offsets["OSDI_VERSION_MINOR"], _OLD_MINOR)

    def fill(folder: Path) -> None:
        (folder / osdi.name).write_bytes(image)

    key = hashlib.sha256(image).hexdigest()[:24]
    return cached_folder(f"osdi-0.3/{osdi.stem}-{key}", fill, needs=osdi.name) / osdi.name
