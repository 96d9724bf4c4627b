"""Whether a netlist gets the values that a card's text states."""

from collections.abc import Sequence

from phimos.card.reading import Reading
from phimos.spice.simulator import Simulator
from phimos.verify.check import Check, Findings

_NOTE = (
    "ngspice reads the file as a netlist would, and reports each parameter back. Where that "
    "differs from the text, the other groups take what the text says, as a netlist will after "
    "the mend."
)


def check_reading(_simulator: Simulator, readings: Sequence[Reading]) -> Findings:
    checks = []
    for reading in readings:
        name = f"{reading.card.name}: ngspice reads what the text says"
        wrong = dict.fromkeys(map(str, reading.misreadings))
        unit = "misreading" if len(wrong) == 1 else "misreadings"
        checks.append(Check(name, len(wrong), 0, unit=unit, detail="\n".join(wrong)))
    return Findings(checks, notes=[_NOTE])
