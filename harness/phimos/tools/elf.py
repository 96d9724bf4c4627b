"""Finding an exported variable in a shared library, without loading it."""

import struct

_DYNAMIC_SYMBOLS = 11
_SECTION = struct.Struct("<4xI8xQQQI20x")  # type, address, offset, size, link
_SYMBOL = struct.Struct("<I2xHQ8x")  # name, section, address


def symbol_offsets(image: bytes) -> dict[str, int]:
    """Where each exported symbol lies in the file. Empty unless it is little-endian ELF64."""
    if not image.startswith(b"\x7fELF\x02\x01"):
        return {}
    offsets = {}
    try:
        start, count = struct.unpack_from("<Q12xH", image, 40)
        sections = list(_SECTION.iter_unpack(image[start : start + count * _SECTION.size]))
        for kind, _, first, size, link in sections:
            if kind != _DYNAMIC_SYMBOLS:
                continue
            for name_at, home, address in _SYMBOL.iter_unpack(image[first : first + size]):
                if 0 < home < len(sections):
                    name_at += sections[link][2]
                    name = image[name_at : image.index(0, name_at)].decode(errors="replace")
                    offsets[name] = address - sections[home][1] + sections[home][2]
    except (struct.error, IndexError, ValueError):
        return {}
    return offsets
