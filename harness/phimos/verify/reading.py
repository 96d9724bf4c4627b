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
        name = f"{reading.card.name}: lines that ngspice misreads"
        wrong = dict.fromkeys(map(str, reading.misreadings))
        checks.append(Check(name, len(wrong), 0, detail="\n".join(wrong)))
    return Findings(checks, notes=[_NOTE])
