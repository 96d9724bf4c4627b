"""The netlist text of one transistor: its subcircuit, and the cards that it chooses from."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.pdk.definition import Draws, Pdk, PdkTransistor

_WIDTH = 100
# Some six σ of the random sizes of the smallest transistors
_RANDOM_SIZE_SLACK = 0.2
# Parameters that a process variable multiplies, so that they stay positive.
_FACTOR_LIMITS = ("(0:inf)", "[0:inf)")


def subcircuit(
    transistor: PdkTransistor,
    models: Mapping[str, str],
    deviations: Mapping[str, str],
) -> str:
    """The `.subckt`. `models` names the model for each condition, and last for the empty one.

    It has no `.param` line, since ngspice stops at one if a netlist names the library twice.
    """
    header = [f"{name}={_value(text)}" for name, text in transistor.arguments.items()]
    header += [f"{name}={_value(text)}" for name, text in transistor.derived.items()]
    passed = dict(transistor.passes)
    for name, deviation in deviations.items():
        nominal = passed.get(name, repr(load_table().instance[name].default))
        multiplies = any(name in group.factors for group in transistor.draws)
        passed[name] = f"({nominal})*exp({deviation})" if multiplies else f"({nominal})+{deviation}"
    if len(models) > 1:
        # ngspice works out the formulas of every branch, so they stand in the header, once.
        long = [n for n, text in passed.items() if n not in deviations and _is_formula(text)]
        header += [f"passed_{name}={_value(passed[name])}" for name in long]
        passed |= {name: f"passed_{name}" for name in long}
    values = [f"{name}={_value(text)}" for name, text in passed.items()]
    head = _wrapped([".subckt", transistor.name, *transistor.pins, *header])
    instances = {
        condition: _wrapped([f"n{transistor.instance}", *transistor.nodes, model, *values]) + "\n"
        for condition, model in models.items()
    }
    return f"{head}\n{branches(instances)}.ends {transistor.name}\n"


def branches(texts: Mapping[str, str]) -> str:
    """The text of the first condition that holds. The last condition is empty, and always does."""
    parts = []
    for index, (condition, text) in enumerate(texts.items()):
        if condition:
            parts.append(f"{'.elseif' if index else '.if'} ({condition})\n")
        elif index:
            parts.append(".else\n")
        parts.append(text)
    return "".join(parts) + ".endif\n" * (len(texts) > 1)


def asks_the_instance(transistor: PdkTransistor) -> bool:
    """Whether a mode depends on an argument, and not only on the library's switches."""
    words = {word for mode in transistor.modes for word in re.findall(r"\w+", mode.when.lower())}
    return not words.isdisjoint([*transistor.arguments, *transistor.derived])


def deviations(
    pdk: Pdk, transistor: PdkTransistor, gains: Mapping[str, Mapping[str, float]]
) -> dict[str, str]:
    """For each instance parameter that varies, the sum of its random draws."""
    terms: dict[str, list[str]] = {}
    for group in transistor.draws:
        for name in group.sigmas:
            sigma = fitted_sigma(pdk, transistor, group, name, gains.get(group.name, {}))
            terms.setdefault(name, []).append(f"agauss(0,1,1)*({group.scale})*{sigma}")
        if group.sigmas.keys() & {"l", "w"}:
            terms.setdefault("fitslack", []).append(f"{_RANDOM_SIZE_SLACK}*({group.scale})")
    # At a size of 0, a σ that is not a number would keep the model from naming the fault.
    return {name: f"(min(w,l)>0?{'+'.join(each)}:0)" for name, each in terms.items()}


def size_terms(pdk: Pdk, transistor: PdkTransistor, name: str) -> dict[str, str]:
    """What the logarithm of the factor on a draw's σ is made of, by the keys of its weights."""
    shortest = transistor.ranges.l_m[0] / pdk.scale
    narrowest = transistor.ranges.w_m[0] / pdk.scale
    return {
        name: "1",
        f"{name}_short": f"min({shortest:.6g}/l,1)",
        f"{name}_narrow": f"min({narrowest:.6g}*({transistor.fingers})/w,1)",
    }


def fitted_sigma(
    pdk: Pdk, transistor: PdkTransistor, group: Draws, name: str, weights: Mapping[str, float]
) -> str:
    """The σ that gives the foundry's spread of currents."""
    terms = size_terms(pdk, transistor, name).items()
    exponent = "+".join(f"({weights[key]!r})*{text}" for key, text in terms if weights.get(key))
    return f"({group.sigmas[name]})" + (f"*exp({exponent})" if exponent else "")


def is_factor(name: str, value: float) -> bool:
    """Whether a process variable multiplies this parameter, rather than adding to it."""
    return value > 0 and (
        load_table().model[name].limits in _FACTOR_LIMITS or name in ("tox", "dibl")
    )


def moved(name: str, value: float, shift: float) -> float:
    """A parameter's value after a shift that a process variable gives it."""
    return value * math.exp(shift) if is_factor(name, value) else value + shift


def moved_by(card: Card, process: Mapping[str, Mapping[str, float]]) -> Card:
    """A card in which each parameter that the process moves has another value."""
    shifts = {name: shift for row in process.values() for name, shift in row.items()}
    values = card.values() if shifts else {}
    return card.updated(**{k: moved(k, values.get(k, 0.0), each) for k, each in shifts.items()})


def model_text(
    name: str, module: str, card: Card, process: Mapping[str, Mapping[str, float]] | None = None
) -> str:
    """A `.model` of the compiled `module`, which moves with the variables of the `process`."""
    texts = {key: f"{value:.10g}" for key, value in card.given.items()}
    shifts: dict[str, list[str]] = {}
    for variable, row in (process or {}).items():
        for key, shift in row.items():
            shifts.setdefault(key, []).append(f"({shift!r})*{process_name(variable)}")
    values = card.values()
    for key, terms in shifts.items():
        value, shift_text = values.get(key, 0.0), "+".join(terms)
        moved = f"*exp({shift_text})" if is_factor(key, value) else f"+{shift_text}"
        texts[key] = f"{{{value:.10g}{moved}}}"
    return _wrapped([".model", name, module, *(f"{k}={text}" for k, text in texts.items())]) + "\n"


def process_name(variable: str) -> str:
    """The `.param` that holds a variable of the process, in units of its σ."""
    return f"phimos_{variable}"


def process_draws(variables: Iterable[str], scale: str) -> str:
    """ngspice draws a random `.param` anew at each use, but not a second that copies it."""
    return "".join(
        f".param {name}_draw=agauss(0,1,1)\n.param {name}={{{name}_draw*({scale})}}\n"
        for name in map(process_name, variables)
    )


def _is_formula(text: str) -> bool:
    return _value(text) != text and not text.isidentifier()


def _value(text: str) -> str:
    try:
        float(text)
    except ValueError:
        return f"{{{text}}}"
    return text


def _wrapped(words: list[str]) -> str:
    lines = textwrap.wrap(" ".join(words), _WIDTH, break_on_hyphens=False, break_long_words=False)
    return "\n+ ".join(lines)
