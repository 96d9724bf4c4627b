"""Whether a netlist gets the values that a card's text states."""

from collections.abc import Sequence

from phimos.card.checked import CheckedCard
from phimos.spice.simulator import Simulator
from phimos.verify.check import Check, Findings

_NOTE = (
    "ngspice reads the file as a netlist would, and reports each parameter back. Where that "
    "differs from the text, the other groups take what the text says, as a netlist will after "
    "the fix."
)


def check_card_text(_simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    checks = []
    for given in checked:
        name = f"{given.card.name}: lines that ngspice misreads"
        wrong = dict.fromkeys(map(str, given.misreadings))
        checks.append(Check(name, len(wrong), 0, detail="\n".join(wrong)))
    return Findings(checks, notes=[_NOTE])
