"""phimos transistors in a PySpice `Circuit`."""

import hashlib
import re
from dataclasses import replace
from typing import Any

from phimos.card.card import Card
from phimos.card.check import check_device
from phimos.card.write import format_card
from phimos.curve import Device
from phimos.errors import InputError
from phimos.spice.in_process import shared_ngspice

_WORD = re.compile(r"[\w.+\-\[\]<>!]+", re.ASCII)


def add_mosfet(
    circuit: Any,
    name: str | int,
    drain: object,
    gate: object,
    source: object,
    bulk: object,
    card: Card,
    device: Device,
) -> None:
    """Add the transistor `N<name>` and its card to a PySpice `Circuit` or `SubCircuit`.

    For example, `add_mosfet(circuit, 1, "out", "in", 0, 0, card, Device(1e-6, 0.13e-6))`.
    """
    words = [str(word) for word in (f"N{name}", drain, gate, source, bulk)]
    for word in words:
        if not _WORD.fullmatch(word):
            raise InputError(f"{word!r} cannot name a transistor or a node")
    if re.search(rf"^{re.escape(words[0])} ", circuit.raw_spice, re.IGNORECASE | re.MULTILINE):
        raise InputError(f"the circuit already has a transistor {words[0]}")
    if device.temp_c != Device.temp_c:
        raise InputError("give the temperature to the simulator, or a rise above it as dtemp_k")
    # `card.updated` keeps the name, and ngspice would give both cards the values of the first.
    digest = hashlib.sha256(format_card(card).encode()).hexdigest()[:8]
    model = replace(card, name=f"{card.name[:100]}_{digest}")
    check_device(card, device)
    sizes = [f"{key}={float(value)!r}" for key, value in device.instance_parameters().items()]
    statements = [format_card(model), " ".join([*words, model.name, *sizes]) + "\n"]
    circuit.raw_spice += "".join(
        f"\n{text}" for text in statements if text not in circuit.raw_spice
    )


def pyspice_simulator(circuit: Any, **options: Any) -> Any:
    """`circuit.simulator(**options)`, on the ngspice that phimos found and with the model loaded.

    As always with PySpice, ngspice runs in this process and has no time limit.

    For example, `pyspice_simulator(circuit, temperature=85).operating_point()["out"]`.
    """
    return circuit.simulator(simulator="ngspice-shared", ngspice_shared=shared_ngspice(), **options)
