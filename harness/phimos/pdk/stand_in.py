"""The files of one stand-in: the foundry's libraries, with phimos cards behind the same names."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from phimos.card.card import FAST_MODULE, Card, with_ranges
from phimos.errors import PhimosWarning
from phimos.pdk.definition import LibraryFile, Pdk, PdkSection, PdkTransistor
from phimos.pdk.fitted import Fitted, load_cards, load_fitted, load_record
from phimos.pdk.install import Remainder, parts_name
from phimos.pdk.subcircuit import (
    asks_the_instance,
    branches,
    deviations,
    model_text,
    moved_by,
    process_draws,
    subcircuit,
)
from phimos.render.variant import Variant, leanest_variant

_WITHOUT_INSTALL = "run phimos build with --pdk-root set to your install of the PDK"
_SECTION = re.compile(r"^\.lib ([\w.+-]+)\n(.*?)^\.endl", re.MULTILINE | re.DOTALL)
_REFERENCE = re.compile(r'^\.lib "(.*)" (\S+)$', re.MULTILINE)


def cards_by_condition(
    transistor: PdkTransistor, fitted: Fitted, corner: str, scale: float
) -> dict[str, Card]:
    """A corner's card in each fitted mode, and last the one for no condition."""
    ranges = transistor.ranges
    # A mode may be fitted to sizes beyond those that were cloned.
    varied = {
        name: [each * scale for mode in transistor.modes for each in mode.vary.get(name, ())]
        for name in "lw"
    }
    sizes = [*ranges.l_m, *varied["l"]], [*ranges.w_m, *varied["w"]]
    plain = with_ranges(fitted.cards[corner], *sizes, ranges.temp_c)
    modes = [mode for mode in transistor.modes if mode.name in fitted.record.modes]
    for mode in modes:
        plain = plain if mode.when else fitted.in_mode(plain, mode)
    chosen = {mode.when: fitted.in_mode(plain, mode) for mode in modes if mode.when}
    return chosen | {"": plain}


@dataclass(frozen=True)
class StandIn:
    """A PDK with the transistors whose corners have all been cloned."""

    pdk: Pdk
    fitted: Mapping[str, Fitted]
    # The module of each transistor under each condition.
    modules: Mapping[tuple[str, str], Variant]

    @classmethod
    def load(cls, pdk: Pdk) -> "StandIn":
        """Read the cards."""
        fitted: dict[str, Fitted] = {}
        cards: dict[str, list[Card]] = {}
        names: dict[tuple[str, str], str] = {}
        for name, transistor in pdk.transistors.items():
            found = load_fitted(pdk, transistor)
            if found.cards.keys() != transistor.library.corners.keys():
                cause = f"{pdk.path}: {name} is left out until `phimos pdk` has made its cards"
                warnings.warn(cause, PhimosWarning, stacklevel=2)
                continue
            fitted[name] = found
            # Only those that ask for the RF networks pay for their nodes.
            with_rf = {mode.when for mode in transistor.modes if mode.match == "rf"}
            process = load_record(pdk, transistor.card).process
            for corner in found.cards:
                chosen = cards_by_condition(transistor, found, corner, pdk.scale)
                for condition, card in chosen.items():
                    module = f"phimos_{pdk.name.lower()}{'_rf' * (condition in with_rf)}"
                    names[name, condition] = module
                    cards.setdefault(module, []).extend([card, moved_by(card, process)])
        # A module may have values built in that all its cards share, so it sees them moved too.
        variants = {name: leanest_variant(name, each, pdk.outputs) for name, each in cards.items()}
        return cls(pdk, fitted, {key: variants[name] for key, name in names.items()})

    def files(
        self, folder: Path, install: Path | None, load: Callable[[set[Variant]], str]
    ) -> dict[str, str]:
        """The files of `folder` by name. `load` gives the lines that load some modules."""
        files: dict[str, str] = {}
        for library in self.pdk.libraries:
            own = [name for name in self.fitted if self.pdk.transistors[name].library == library]
            path = self.pdk.installed(install, library.name)
            rest = Remainder(path, own, folder) if path else None
            modules = {module for (name, _), module in self.modules.items() if name in own}
            files[library.name] = "".join(self._sections(library, rest))
            files[parts_name(library.name)] = "".join(self._parts(library, own, load(modules)))
            files |= rest.files if rest else {}
        for name, parameters in self.pdk.neighbours.items():
            if path := self.pdk.installed(install, name):
                rest = Remainder(path, (), folder)
                files[name] = f"* From your install of {self.pdk.title}.\n{rest.whole()}"
                files |= rest.files
            elif parameters:
                files[name] = _comment(self.pdk.credit) + _parameters(parameters)
        others = self.pdk.other_names.items()
        files |= {other: files[name] for name, other in others if name in files}
        return files | (_sections_as_files(files, folder) if " " in str(folder) else {})

    def _sections(self, library: LibraryFile, rest: Remainder | None) -> Iterator[str]:
        yield _comment(self.pdk.credit)
        if rest is None:
            yield _comment([f"For the foundry's other devices, {_WITHOUT_INSTALL}."])
        installed = rest.sections() if rest else []
        ours = {section.name: section for section in library.sections}
        for name in dict.fromkeys([*ours, *library.other_sections, *installed]):
            yield f"\n.lib {name}\n"
            if rest and name in installed:
                yield rest.section(name)
            elif name not in ours:
                # A netlist may name the section and use none of its devices.
                note = f"phimos: section {name} of {library.name} is empty. To fill it"
                yield f".control\npre_echo {note} {_WITHOUT_INSTALL}.\n.endc\n"
            if section := ours.get(name):
                yield _parameters(section.parameters)
                for part in ("load", _cards_part(section), _subcircuits_part(section)):
                    yield f'.lib "{parts_name(library.name)}" {part}\n'
            yield f".endl {name}\n"

    def _parts(self, library: LibraryFile, names: list[str], loader: str) -> Iterator[str]:
        yield _comment([f"The parts of {library.name}.", *self.pdk.credit])
        parts = {"load": loader}
        for section in library.sections:
            if (part := _cards_part(section)) not in parts:
                parts[part] = "".join(self._cards(section, names))
            if (part := _subcircuits_part(section)) not in parts:
                parts[part] = "".join(self._subcircuit(section, name) for name in names)
        for part, text in parts.items():
            yield f"\n.lib {part}\n{text}.endl {part}\n"

    def _cards(self, section: PdkSection, names: list[str]) -> Iterator[str]:
        transistors = [self.pdk.transistors[name] for name in names]
        processes = {
            each.name: self.fitted[each.card].record.process if section.process else {}
            for each in transistors
        }
        # A netlist turns skipping off by setting this again, after the library.
        yield _parameters({"coskip": 1})
        if section.process:
            variables = {variable: None for each in processes.values() for variable in each}
            yield process_draws(variables, section.process.scale)
        for transistor in transistors:
            fitted = self.fitted[transistor.name]
            cards = cards_by_condition(transistor, fitted, section.corner, self.pdk.scale)
            # Switches choose the card once, which loads sooner than a choice in each instance.
            by_instance, texts = asks_the_instance(transistor), {}
            for condition, card in cards.items():
                module = self.modules[transistor.name, condition].name
                name = _model_name(transistor, condition if by_instance else "")
                texts[condition] = model_text(name, module, card, processes[transistor.name])
                texts[condition] += "+ coskip={coskip}\n"
            yield "".join(texts.values()) if by_instance else branches(texts)

    def _subcircuit(self, section: PdkSection, name: str) -> str:
        transistor = self.pdk.transistors[name]
        conditions = [condition for owner, condition in self.modules if owner == name]
        conditions = conditions if asks_the_instance(transistor) else [""]
        gains = self.fitted[name].record.draws
        return subcircuit(
            transistor,
            {condition: _model_name(transistor, condition) for condition in conditions},
            deviations(self.pdk, transistor, gains) if section.draws else {},
        )


def loading_lines(pdk: Pdk, folder: Path) -> list[str]:
    """The lines of a netlist that load the typical corner of a stand-in."""
    lines = [f'.include "{folder / name}"' for name, switches in pdk.neighbours.items() if switches]
    for library in pdk.libraries:
        path, name = folder / library.name, library.sections[0].name
        lines.append(f'.include "{path}.{name}"' if " " in str(folder) else f".lib {path} {name}")
    return lines


def _sections_as_files(files: Mapping[str, str], folder: Path) -> dict[str, str]:
    """`FILE.SECTION` for each section, to include: ngspice's `.lib` takes no space in a path."""
    return {
        f"{name}.{section}": _REFERENCE.sub(lambda to: f'.include "{folder / to[1]}.{to[2]}"', body)
        for name, text in files.items()
        for section, body in _SECTION.findall(text)
    }


def one_file_library(pdk: Pdk, loader: str) -> str:
    """A PDK's library on the general module, whose cards keep their own names. It has no modes."""
    parts = [_comment([f"{pdk.title}, fitted to {pdk.source} ({pdk.licence}).", pdk.note])]
    cards = {name: load_cards(pdk, name) for name in pdk.transistors}
    for section in pdk.libraries[0].sections:
        parts.append(f"\n.lib {section.name}\n{loader}")
        for name, transistor in pdk.transistors.items():
            card = cards[name][section.corner]
            model = card.name + "_mismatch" * section.draws
            drawn = deviations(pdk, transistor, {}) if section.draws else {}
            parts += [
                model_text(model, FAST_MODULE, card),
                subcircuit(transistor, {"": model}, drawn),
            ]
        parts.append(f".endl {section.name}\n")
    return "".join(parts)


def _model_name(transistor: PdkTransistor, condition: str) -> str:
    modes = [mode.name for mode in transistor.modes if condition and mode.when == condition]
    return "_".join(["phimos", transistor.name, *modes[:1]])


def _cards_part(section: PdkSection) -> str:
    return f"process_{section.name}" if section.process else f"cards_{section.corner}"


def _subcircuits_part(section: PdkSection) -> str:
    return "random_subcircuits" if section.draws else "subcircuits"


def _comment(lines: list[str]) -> str:
    return "".join(f"* {line}\n" for line in lines)


def _parameters(values: Mapping[str, float]) -> str:
    return "".join(f".param {name}={value:.12g}\n" for name, value in values.items())
