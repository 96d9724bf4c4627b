"""Rendering a Variant's Verilog-A from the parameter table, the outline and the templates."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from phimos.errors import InputError
from phimos.render.circuit import Circuit
from phimos.render.dataflow import check_dataflow
from phimos.render.effects import Effect
from phimos.render.outline import Outline, load_outline
from phimos.render.variant import (
    Variant,
    condition,
    fast_variant,
    fitting_variant,
    leanest_variant,
)
from phimos.resources import VA_DIR

__all__ = ["Variant", "fast_variant", "fitting_variant", "leanest_variant", "render"]

_TEMPERATURE = "T"
_REPEATED = re.compile(r"// (?:-+ Set-up at the device|=+ PART 5).*?// -+ End of", re.DOTALL)
_REPEAT_HERE = re.compile(r" *// <repeat>\n")


@cache
def render(variant: Variant | None = None, va_dir: Path = VA_DIR) -> str:
    """The Verilog-A text of a Variant. By default that is `phimos.va`, with every effect."""
    outline = load_outline(va_dir)
    return render_outline(outline, variant or Variant(effects=tuple(outline.effects)))


def render_outline(outline: Outline, variant: Variant) -> str:
    """The same from an outline in memory, which may have effects of its own."""
    return with_heated_copy(render_once(outline, variant))


def with_heated_copy(source: str) -> str:
    """Fill in the equations again, without their comments, where a heated device needs them."""
    lines = re.sub(r" *//.*", "", "\n".join(_REPEATED.findall(source))).split("\n")
    copy = "".join(f"{line}\n" for line in lines if line.strip())
    return _REPEAT_HERE.sub(lambda _: copy, source)


def render_once(outline: Outline, variant: Variant) -> str:
    """The text in which each equation stands once. It is complete only `with_heated_copy`."""
    module = _Module(outline, variant)
    text = outline.templates.get_template("phimos.va.j2").render(
        table=outline.table, module=module, circuit=module.circuit
    )
    for old, new in module.output_set.renames.items():
        text = text.replace(f', "{old}")', f', "{new}")')
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"[ \t]+\n", "\n", text))


class _Module:
    """The parts that `phimos.va.j2` puts together."""

    def __init__(self, outline: Outline, variant: Variant) -> None:
        if not re.fullmatch(r"[a-z_][a-z0-9_]*", variant.name):
            raise InputError(f"{variant.name!r} cannot name a module: use a-z, 0-9 and _")
        if unknown := set(variant.effects) - outline.effects.keys():
            raise InputError(f"no effect is called {min(unknown)}")
        if variant.output_set not in outline.output_sets:
            known = ", ".join(outline.output_sets)
            raise InputError(f"no output set is called {variant.output_set}; there are {known}")
        self._outline = outline
        self.name, self._always = variant.name, variant.always
        rows = outline.table.model
        self._fixed = {
            name: repr(int(value) if rows[name].choices else float(value))
            for name, value in variant.fixed
        }
        self.output_set = outline.output_sets[variant.output_set]
        every = outline.effects.values()
        self._effects = [*(each for each in every if each.name in variant.effects), self.output_set]
        self._lacking = [each for each in every if each.name not in variant.effects]
        check_dataflow(outline, self._effects)
        self.circuit = Circuit(outline, self._effects)
        self.heats = any(name in variant.effects for name in outline.stages["heating"])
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

    def refusals(self) -> str:
        """Statements that refuse a card which the Variant was not made for."""
        effects, name = self._outline.effects, self.name
        faults = [
            *(
                (self._when(effect), f"needs {effect.name}, which {name} lacks")
                for effect in self._lacking
                if effect.when
            ),
            *(
                (f"!({self._when(effects[each])})", f"turns {each} off, which {name} cannot")
                for each in self._always
            ),
            *(
                (f"{key} != {text}", f"changes {key}, which is {text} in {name}")
                for key, text in self._fixed.items()
            ),
        ]
        return "".join(
            f"{_statement(f'if ({test})')}    begin "
            f'$error("phimos: error: this card {cause}; use phimos"); is_refused = 1; end\n'
            for test, cause in faults
        )

    def setup(self, part: str) -> str:
        """What depends on parameters alone: the part "fixed", "thermal" or "last".

        "thermal" depends on the temperature, and "last" has conditions that are decided once by
        the values at the ambient temperature. Each part reads only itself and those before it.
        """
        parts: dict[str, list[str]] = {"fixed": [], "thermal": [], "last": []}
        thermal = {_TEMPERATURE}
        # An output set may change how an instance's parameters are read, so it comes first.
        for effect in (self.output_set, *self._effects[:-1]):
            flag_part = "last" if effect.only_if.reads & thermal else "fixed"
            parts[flag_part].append(self._flag(effect))
            if effect.setup.text:
                is_thermal = bool(effect.setup.reads & thermal)
                thermal |= effect.setup.assigns if is_thermal else set()
                title = _summary(effect.title) if effect.evaluate.text else effect.title
                block = f"{title}\n{_block(effect, 'setup', effect.setup.text)}\n"
                parts["thermal" if is_thermal else flag_part].append(block)
        return "".join(parts[part])

    def stage(self, name: str) -> str:
        """The evaluation of one of the outline's stages."""
        members = self._outline.stages[name]
        return self.evaluation(each for each in self._effects[:-1] if each.name in members)

    def evaluation(self, effects: Iterable[Effect]) -> str:
        """What depends on the bias."""
        return "\n".join(
            f"{effect.title}\n{_block(effect, 'evaluate', self._specialised(effect.evaluate.text))}"
            + self._collapse(effect)
            for effect in effects
            if effect.evaluate.text
        )

    def _flag(self, effect: Effect) -> str:
        when = "1" if effect.name in self._always else self._when(effect)
        tests = [test for test in (when, effect.only_if.text) if test]
        both = " && ".join(f"({test})" if len(tests) > 1 else test for test in tests)
        # OpenVAF stores a number, but would work a truth value out again at each evaluation.
        return _statement(f"has_{effect.name} = ({both}) ? 1 : 0;") if tests else ""

    def _specialised(self, code: str) -> str:
        def value(name: re.Match[str]) -> str:
            # A factor law leaves 0 as it is.
            text = self._fixed.get(name[1])
            return f"({text})" if text and (text == "0.0" or not name[2]) else name[0]

        return re.sub(r'(?<![\w"])([a-z][a-z0-9]*)(_i)?(?![\w"])', value, code)

    def _when(self, effect: Effect) -> str:
        return condition(effect.when, self._outline.table)

    def _collapse(self, effect: Effect) -> str:
        shorts = "".join(f"    V({name}) <+ 0.0;\n" for name in self.circuit.collapsing(effect))
        return f"else begin\n{shorts}end\n" if shorts else ""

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
    # Verilog-A allows ddt only under a condition on parameters, and not on a variable.
    test = effect.when if "ddt(" in text else f"has_{effect.name}"
    guard = f"if ({test}) " if effect.is_guarded else ""
    return f"{guard}begin : {effect.name}_{part}\n{textwrap.indent(text, '    ')}end\n"


def _summary(title: str) -> str:
    """A title without its source, which stands at the effect's evaluation."""
    return re.split(r"\n// (?:Physical:|Empirical\.|Numerical\.)", title)[0]


def _statement(text: str) -> str:
    return textwrap.fill(text, 92, subsequent_indent="    ", break_on_hyphens=False) + "\n"
