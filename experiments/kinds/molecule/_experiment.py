"""An experiment on a molecule, in pN, nm, s, K and mol/l."""

import dataclasses
import re
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from experiments.formats import FixedUnits, Unit, XMeaning
from experiments.settings import (
    Choice,
    Count,
    Description,
    File,
    Measured,
    Number,
    Numbers,
    ValueType,
    instrument_setting,
    setting,
)
from landscape import limits
from landscape.dimensions import ENERGY, FORCE, FREQUENCY, LENGTH, TIME
from landscape.errors import InputError
from landscape.limits import Control
from landscape.molecule import (
    DEFAULT_TRAJECTORIES,
    DNA,
    HANDLES,
    KCAL_PER_MOL,
    LOOP,
    PERSISTENCE,
    POLYMER_LAWS,
    PULL_SPEED,
    RISE,
    STEM,
    STRANDS,
    STRETCH_MODULUS,
    TRAJECTORIES,
    TRAP_LOAD,
    require_stacks_for,
    usual_loop_energy,
)

if TYPE_CHECKING:
    from landscape import Molecule

MOLECULE, LOADING = ("molecule",), ("loading",)
UNITS = FixedUnits(
    {
        LENGTH: Unit(name="nm"),
        FORCE: Unit(name="pN"),
        ENERGY: Unit(name="pN nm"),
        TIME: Unit(name="s"),
        FREQUENCY: Unit(name="1/s"),
    }
)
JSON_UNITS = {"length": "nm", "force": "pN", "energy": "pN nm", "time": "s", "rate": "1/s"}
_POLYMER_KEYS = ("law", "rise", "persistence", "modulus")


class _Loop(Count):
    """A count of nucleotides, or the nucleotides themselves."""

    def read(self, name: str, value: Any, convert: Callable[[Any], Any] = lambda v: v) -> Any:
        is_bases = isinstance(value, str) and re.fullmatch("[ACGTU]+", value.strip().upper())
        return super().read(name, len(value.strip()) if is_bases else value)


def _own(name: str, unit: str, help: str, group: str = "Molecule") -> Any:
    default, limit = DNA[name]
    return setting(Measured(limit, unit), help, MOLECULE, group, default, fittable=True)


def _elastic(table: str, key: str) -> Any:
    default = (HANDLES if table == "handles" else STRANDS)[_POLYMER_KEYS.index(key)]
    each = "pair" if table == "handles" else "nucleotide"
    kind, help = {
        "law": (Choice(POLYMER_LAWS), f"The {table}' elasticity."),
        "rise": (Measured(RISE, "nm"), f"Their contour length per {each}."),
        "persistence": (Measured(PERSISTENCE, "nm"), "Their persistence length."),
        "modulus": (Measured(STRETCH_MODULUS, "pN"), "Their stretch modulus."),
    }[key]
    return setting(kind, help, (table,), "Elasticity", default, key=key, fittable=key != "law")


@dataclasses.dataclass(frozen=True)
class MoleculeExperiment(Description):
    """A molecule, its buffer and its trap, and how it is pulled."""

    kind = "molecule"
    trace_names = ("Extension", "Force")
    trace_units = ("nm", "pN")
    x_meanings = (
        XMeaning("extension", "Extension", "extension|distance|end_to_end", unless="trap"),
        XMeaning("trap", "Trap position", "trap|stage|piezo|mirror"),
    )

    sequence: str = setting(
        File(),
        "A file of bases, or the bases themselves.",
        MOLECULE,
        "Molecule",
        replaces=("region", "record", "other_end", "source"),
    )
    loop: int | None = setting(
        _Loop(LOOP),
        "A loop that closes the far end: its nucleotides, as 4 or TTTT. Default: none.",
        MOLECULE,
        "Molecule",
    )
    loop_energy: float = setting(
        Measured(DNA["loop_energy"].limit, "pN nm"),
        "What closing the loop costs. Default: by its size, as 3.5 kcal/mol for 4 nucleotides.",
        MOLECULE,
        "Molecule",
        fittable=True,
    )
    diameter: float = _own("diameter", "nm", "Of the helix.")
    stacks: dict[str, list[float]] | None = setting(
        File(), "A table of your own stack energies. Default: Huguet's.", MOLECULE, "Molecule"
    )
    extra_energy: dict[str, float] | None = setting(
        ValueType(),
        'More to pay on opening given pairs, such as "120=10 kT,300-310=1 kT".',
        MOLECULE,
        "Molecule",
    )
    temperature: float = _own("temperature", "K", 'Such as "25 °C".', "Conditions")
    salt: float = _own("salt", "M", "Monovalent.", "Conditions")
    trap_stiffness: float = _own("trap_stiffness", "pN/nm", "Of the trap.", "Conditions")
    attempt_rate: float = _own("attempt_rate", "1/s", "Of opening a pair.", "Conditions")
    offset: float = _own("offset", "nm", "A length that is added to the extension.", "Conditions")
    strand_law: str = _elastic("strands", "law")
    strand_rise: float = _elastic("strands", "rise")
    strand_persistence: float = _elastic("strands", "persistence")
    strand_modulus: float = _elastic("strands", "modulus")
    handle_law: str = _elastic("handles", "law")
    handle_rise: float = _elastic("handles", "rise")
    handle_persistence: float = _elastic("handles", "persistence")
    handle_modulus: float = _elastic("handles", "modulus")
    handle_pairs: float = setting(
        Count(DNA["handle_pairs"].limit),
        "In both handles together.",
        ("handles",),
        "Elasticity",
        DNA["handle_pairs"].default,
        key="pairs",
        fittable=True,
    )
    force_offset: float | None = instrument_setting("force_offset", "pN", MOLECULE)
    compliance: float | None = instrument_setting("compliance", "nm/pN", MOLECULE)
    control: Control = setting(
        Choice(limits.CONTROLS),
        "displacement moves the trap; force is a force clamp.",
        LOADING,
        "Loading",
        "displacement",
        replaces=("path", "speed"),  # which are in the other load
    )
    path: tuple[float, ...] | None = setting(
        Numbers(TRAP_LOAD),
        "Trap positions in nm, or forces in pN, from the first. Default: the whole unzipping.",
        LOADING,
        "Loading",
    )
    speed: float | None = setting(
        Measured(PULL_SPEED, "nm/s"),
        'Such as "100 nm/s", or "5 pN/s". Default: equilibrium.',
        LOADING,
        "Loading",
        can_be_none=True,
    )
    samples: int | None = setting(
        Number(limits.PLACES),
        "Places along the path, both ends included. Default: one a nm.",
        LOADING,
        "Loading",
    )
    trajectories: int | None = setting(
        Number(TRAJECTORIES),
        f"Single pulls to draw. Default: {DEFAULT_TRAJECTORIES}.",
        LOADING,
        "Loading",
        needs=("speed",),
    )
    seed: int | None = setting(
        Number(limits.SEED), "Of those. Default: 0.", LOADING, "Loading", needs=("speed",)
    )
    at: tuple[float, str] | None = setting(
        ValueType(),
        'Where to show the landscape: a position or a force, such as "13 pN". Default: half open.',
        LOADING,
        "Loading",
    )
    title: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_companions(self.__dict__)
        if self.loop_energy is None:
            self.__dict__["loop_energy"] = usual_loop_energy(self.loop)
        if self.sequence is None:
            raise InputError(
                "sequence is missing: give a FASTA file, as in unzipflow dna stem.fasta."
            )
        require_stacks_for(self.sequence, self.stacks is not None)
        STEM.check("The sequence's length", len(self.sequence))
        for pair in self.extra_energy or ():
            limits.count(
                "A pair with extra_energy", int(pair), len(self.sequence) - (self.loop is None)
            )

    def molecule(self, **values: Any) -> "Molecule":
        """The molecule. `values` replace settings, and may be traced by JAX."""
        from landscape import Molecule, Polymer

        values = self.__dict__ | values
        strands, handles = (
            Polymer(*(values[f"{part}_{key}"] for key in _POLYMER_KEYS))
            for part in ("strand", "handle")
        )
        extra = {int(pair): energy for pair, energy in (values["extra_energy"] or {}).items()}
        own = {name: values[name] for name in (*DNA, "loop", "stacks")}
        return Molecule(self.sequence, strands=strands, handles=handles, extra_energy=extra, **own)

    @classmethod
    def of(cls, molecule: "Molecule", /, **rest: Any) -> "MoleculeExperiment":
        from landscape.molecule import own_stacks

        values = {name: getattr(molecule, name) for name in (*DNA, "loop", "sequence")}
        for part, polymer in (("strand", molecule.strands), ("handle", molecule.handles)):
            values |= {f"{part}_{key}": getattr(polymer, key) for key in _POLYMER_KEYS}
        extra = {str(pair): energy for pair, energy in molecule.extra_energy.items()}
        return cls(**values, stacks=own_stacks(molecule.stacks), extra_energy=extra or None, **rest)

    @classmethod
    def _settings_in(cls, result: Any) -> dict[str, Any]:
        settings = super()._settings_in(result)
        if "path" in settings and len(result.curve) > 1:
            settings["samples"] = len(result.curve)
        return settings

    def written_beside(
        self, varied: Collection[str], fitted: "MoleculeExperiment"
    ) -> dict[str, Any]:
        """An obstacle's pair, and energies in kT, which would follow a fitted temperature."""
        pinned: dict[str, Any] = {}
        if "temperature" in varied and "loop_energy" not in varied and self.loop is not None:
            pinned["loop_energy"] = f"{self.loop_energy:.9g} pN nm"
        if {"temperature", "extra_energy"} & {*varied} and fitted.extra_energy:
            energies = (fitted if "extra_energy" in varied else self).extra_energy or {}
            pinned["extra_energy"] = {
                pair: f"{energy:.9g} pN nm" for pair, energy in energies.items()
            }
        return pinned

    def conditions(self) -> str:
        """All that a result depends on beside the sequence, in words."""

        def polymer(part: str) -> str:
            law, *numbers = (getattr(self, f"{part}_{key}") for key in _POLYMER_KEYS)
            return "{}, rise {:g} nm, persistence {:g} nm, modulus {:g} pN".format(law, *numbers)

        loop = "no loop"
        if self.loop is not None:
            cost = self.loop_energy / KCAL_PER_MOL
            loop = f"a loop of {self.loop} costing {cost:.3g} kcal/mol"
        stacks = "your own" if self.stacks else "Huguet's"
        return (
            f"{self.temperature - 273.15:.4g} °C, {self.salt:g} M salt, {stacks} stacks, "
            f"{loop}, helix {self.diameter:g} nm wide\n"
            f"Trap {self.trap_stiffness:g} pN/nm, offset {self.offset:g} nm, "
            f"attempt rate {self.attempt_rate:g}/s\n"
            f"Handles: {self.handle_pairs:g} pairs, {polymer('handle')}\n"
            f"Strands: {polymer('strand')}"
        )
