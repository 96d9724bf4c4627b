"""Rendering a Variant's Verilog-A from the parameter table, the outline and the templates."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

from phimos.errors import InputError
from phimos.resources import VA_DIR
from phimos.toolchain.dataflow import check_dataflow
from phimos.toolchain.effects import Effect
from phimos.toolchain.outline import Outline, load_outline
from phimos.toolchain.variant import Variant, condition, fitting_variant, leanest_variant

__all__ = ["Variant", "fitting_variant", "leanest_variant", "render"]


def render(variant: Variant | None = None, va_dir: Path = VA_DIR) -> str:
    """The Verilog-A text of a Variant. By default that is `phimos.va`, with every effect."""
    outline = load_outline(va_dir)
    module = _Module(outline, variant or Variant(effects=tuple(outline.effects)))
    text = outline.templates.get_template("phimos.va.j2").render(table=outline.table, module=module)
    for old, new in module.naming.renames.items():
        text = text.replace(f', "{old}")', f', "{new}")')
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"[ \t]+\n", "\n", text))


class _Module:
    """The parts that `phimos.va.j2` puts together."""

    def __init__(self, outline: Outline, variant: Variant) -> None:
        if not re.fullmatch(r"[a-z_][a-z0-9_]*", variant.name):
            raise InputError(f"{variant.name!r} cannot name a module: use a-z, 0-9 and _")
        if unknown := set(variant.effects) - outline.effects.keys():
            raise InputError(f"no effect is called {min(unknown)}")
        if variant.naming not in outline.namings:
            known = ", ".join(outline.namings)
            raise InputError(f"no naming is called {variant.naming}; there are {known}")
        self._outline = outline
        self.name, self.pins = variant.name, outline.pins
        self.naming = outline.namings[variant.naming]
        every = outline.effects.values()
        self._effects = [*(each for each in every if each.name in variant.effects), self.naming]
        self._lacking = [each for each in every if each.name not in variant.effects]
        check_dataflow(outline, self._effects)
        self.nodes = {
            name: node for name, node in outline.nodes.items() if node.effect in variant.effects
        }
        self.ends = {
            name: [node for end in ends if (node := self._existing(end))]
            for name, ends in outline.branches.items()
        }
        used = {name for effect in self._effects for name in effect.branches}
        self.branches = {name: ends for name, ends in self.ends.items() if name in used}
        self._read = {
            name
            for effect in self._effects
            for code in (effect.only_if, effect.setup, effect.evaluate)
            for name in code.reads
        }

    def declarations(self) -> str:
        """Variables and functions. An effect that is lacking leaves those that others read."""
        parts = [
            f"// ---- {effect.name} ----\n"
            + (f"integer has_{effect.name};\n" if effect.is_guarded else "")
            + effect.declarations
            for effect in self._effects
            if effect.declarations or effect.is_guarded
        ]
        left = [f"{kind} {name};\n" for name, (kind, _) in self._left_behind().items()]
        return "\n".join([*parts, "".join(left)])

    def defaults(self, *, of_evaluation: bool) -> str:
        """The values of variables where their effects do not run."""
        varying = {name for effect in self._effects for name in effect.evaluate.assigns}
        values = {name: value for name, (_, value) in self._left_behind().items()}
        values |= {name: value for each in self._effects for name, value in each.defaults.items()}
        return "".join(
            f"{name} = {value};\n"
            for name, value in values.items()
            if (name in varying) == of_evaluation
        )

    def setup(self) -> str:
        """What depends on parameters alone, and the refusal of cards that need more effects."""
        # A naming may change how an instance's parameters are read, so it comes first.
        parts = [self._setup(self.naming)]
        for effect in self._outline.effects.values():
            if effect not in self._lacking:
                parts.append(self._setup(effect))
            elif effect.when:
                message = f"phimos: error: this card needs {effect.name}, which {self.name} lacks"
                parts.append(_statement(f"if ({self._when(effect)})"))
                parts[-1] += f'begin $error("{message}"); is_refused = 1; end\n'
        return "\n".join(parts)

    def stage(self, name: str) -> str:
        """The evaluation of one of the outline's stages."""
        members = self._outline.stages[name]
        return self.evaluation(each for each in self._effects[:-1] if each.name in members)

    def evaluation(self, effects: Iterable[Effect]) -> str:
        """What depends on the bias."""
        return "\n".join(
            f"{effect.title}\n{_block(effect, 'evaluate', effect.evaluate.text)}"
            + self._collapse(effect)
            for effect in effects
            if effect.evaluate.text
        )

    def _setup(self, effect: Effect) -> str:
        tests = [test for test in (self._when(effect), effect.only_if.text) if test]
        both = " && ".join(f"({test})" if len(tests) > 1 else test for test in tests)
        text = _statement(f"has_{effect.name} = {both};") if tests else ""
        if effect.setup.text:
            text += _block(effect, "setup", effect.setup.text)
        return text if effect.evaluate.text or not text else f"{effect.title}\n{text}"

    def _when(self, effect: Effect) -> str:
        return condition(effect.when, self._outline.table)

    def _collapse(self, effect: Effect) -> str:
        pairs = [
            {name, node.onto} - {""}
            for name, node in self.nodes.items()
            if node.effect == effect.name
        ]
        shorted = [name for name in effect.branches if set(self._outline.branches[name]) in pairs]
        shorts = "".join(f"    V({name}) <+ 0.0;\n" for name in shorted)
        return f"else begin\n{shorts}end\n" if shorts else ""

    def _existing(self, name: str) -> str:
        while name in self._outline.nodes and name not in self.nodes:
            name = self._outline.nodes[name].onto
        return name

    def _left_behind(self) -> Mapping[str, tuple[str, str]]:
        """The type and value of each variable of a lacking effect that is still read."""
        left = {
            name: (effect.types[name], value)
            for effect in self._lacking
            for name, value in effect.defaults.items()
        }
        left |= {f"has_{effect.name}": ("integer", "0") for effect in self._lacking}
        return {name: entry for name, entry in left.items() if name in self._read}


def _block(effect: Effect, part: str, text: str) -> str:
    guard = f"if (has_{effect.name}) " if effect.is_guarded else ""
    return f"{guard}begin : {effect.name}_{part}\n{textwrap.indent(text, '    ')}end\n"


def _statement(text: str) -> str:
    return textwrap.fill(text, 92, subsequent_indent="    ", break_on_hyphens=False) + "\n"
