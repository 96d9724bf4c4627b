"""Knowing the files that the first release's `phimos build` wrote, as it kept no record."""

from pathlib import Path

from phimos.files.folder import digest

_DIGESTS = {
    "examples/idvd.cir": "d6b12ac412e71397",
    "examples/inverter.cir": "16ffc3ceecdb89ab",
    "examples/opamp.cir": "0f63f6a8726d3e78",
    "examples/pyspice_amplifier.py": "9108001299cbd607",
    "examples/ring.cir": "9d1cc3ba52d858f9",
    "examples/simulated/simulated_W10u_L0.13u.csv": "4acdfef7f9c32c16",
    "examples/simulated/simulated_W10u_L0.18u.csv": "77d478aa58376d4e",
    "examples/simulated/simulated_W10u_L0.35u.csv": "32772afa20804aec",
    "examples/simulated/simulated_W10u_L10u.csv": "1b90fd5017088229",
    "examples/simulated/simulated_W10u_L1u.csv": "381c3d4463516a1b",
    "examples/sram.cir": "6f30c60e868f66dc",
    "generic130.lib": "4e4f70200fbc6c29",
    "phimos.lib": "b2787b0e68d8fdee",
    "phimos.va": "0583946703ec1185",
    "sg13g2.lib": "7702df303b591ed3",
    "sg13g2_nmos.lib": "b3629f34b54fc50f",
    "sg13g2_pmos.lib": "376340681dd066c4",
    "sky130_nmos.lib": "df4068d569f09c1e",
    "xschem/phimos_nmos.sym": "ce339e43cb277763",
    "xschem/phimos_pmos.sym": "d5f4dd63e3817f86",
}
_CARD_LIBRARY_HEAD = b"* Loads phimos. Run `phimos build` again if you move this folder.\n.control"


def wrote(folder: Path, name: str, content: bytes) -> bool:
    """Whether `content` is what it wrote as `name`."""
    if name in _DIGESTS:
        return digest(content) == _DIGESTS[name]
    if name == "phimos.osdi":
        # Its bytes depend on the machine, so its loader vouches for it.
        loader = folder / "phimos.lib"
        return loader.is_file() and wrote(folder, loader.name, loader.read_bytes())
    return content.startswith(_CARD_LIBRARY_HEAD)
