"""The nodes and branches that a Variant is left with."""

from collections.abc import Sequence

from phimos.errors import InputError
from phimos.render.effects import Effect
from phimos.render.outline import Outline

# The effect that probes the voltages between the inner device's pins
_PROBES = "voltages"


class Circuit:
    """The part of the outline's circuit that some effects use."""

    def __init__(self, outline: Outline, effects: Sequence[Effect]) -> None:
        self._outline = outline
        names = {effect.name for effect in effects}
        self.pins = outline.pins
        self.nodes = {name: node for name, node in outline.nodes.items() if node.effect in names}
        used = {name: effect for effect in effects for name in effect.branches}
        self.branches = {
            name: tuple(node for end in ends if (node := self._existing(end)))
            for name, ends in outline.branches.items()
            if name in used
        }
        for name, ends in self.branches.items():
            if not ends or len(set(ends)) < len(ends):
                raise InputError(f"uses {name}, whose node this Variant lacks", used[name].path)
        self._probes = [self.branches[name] for name in outline.effects[_PROBES].branches]

    def collapsing(self, effect: Effect) -> list[str]:
        """The branches that are short circuits where the effect is off."""
        own = [
            {name, node.onto} - {""}
            for name, node in self.nodes.items()
            if node.effect == effect.name
        ]
        return [name for name in effect.branches if set(self._outline.branches[name]) in own]

    def slope_by_branches(self, pin: str) -> str:
        """The derivative of `f` by a pin and the nodes behind it, from those by the probes."""
        behind = self._behind(pin)
        terms = [
            f"{'+' if high in behind else '-'} ddx(f, V({high}, {low}))"
            for high, low in self._probes
            if (high in behind) != (low in behind)
        ]
        return " ".join(terms).removeprefix("+ ")

    def slope_by_nodes(self, pin: str) -> str:
        """The same in standard Verilog-A."""
        return " + ".join(f"ddx(f, V({node}))" for node in self._behind(pin))

    def _behind(self, pin: str) -> list[str]:
        return [pin, *(name for name, node in self.nodes.items() if node.onto == pin)]

    def _existing(self, name: str) -> str:
        while name in self._outline.nodes and name not in self.nodes:
            name = self._outline.nodes[name].onto
        return name
