"""An experiment on a molecule, in pN, nm, s, K and mol/l."""

import dataclasses
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from experiments.formats import FixedUnits, Unit, XMeaning
from experiments.settings import (
    Choice,
    Conversion,
    Count,
    Description,
    File,
    Measured,
    Number,
    Numbers,
    SettingValues,
    ValueType,
    instrument_setting,
    setting,
    unconverted,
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
_ZERO_CELSIUS = 273.15
_DEFAULT_CELSIUS = DNA["temperature"].default - _ZERO_CELSIUS
_DEFAULT_ATTEMPT_RATE = DNA["attempt_rate"].default
_POLYMER_KEYS = ("law", "rise", "persistence", "modulus")


class _Loop(Count):
    """A count of nucleotides, or the nucleotides themselves."""

    def read(self, name: str, value: object, convert: Conversion = unconverted) -> object:
        if isinstance(value, str) and re.fullmatch("[ACGTU]+", value.strip().upper()):
            value = len(value.strip())
        return super().read(name, value)


def _molecule_number(name: str, unit: str, help: str, group: str = "Molecule") -> Any:
    default, limit = DNA[name]
    return setting(Measured(limit, unit), help, MOLECULE, group, default, fittable=True)


def _polymer_setting(table: str, key: str) -> Any:
    default = (HANDLES if table == "handles" else STRANDS)[_POLYMER_KEYS.index(key)]
    each = "pair" if table == "handles" else "nucleotide"
    part = "double-stranded handles" if table == "handles" else "open single strands"
    laws = "fjc (freely jointed chain), wlc (worm-like chain) or odijk"
    kind, help = {
        "law": (Choice(POLYMER_LAWS), f"Elastic law of the {part}: {laws}."),
        "rise": (Measured(RISE, "nm"), f"Contour length of the {part}, per {each}."),
        "persistence": (Measured(PERSISTENCE, "nm"), f"Persistence length of the {part}."),
        "modulus": (Measured(STRETCH_MODULUS, "pN"), f"Stretch modulus of the {part}."),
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
        "Sequence of the stem, 5′ to 3′ from the end that opens first: a file, or the bases "
        "themselves. Required, here or as FILE.",
        MOLECULE,
        "Molecule",
        replaces=("region", "record", "other_end", "source"),
        metavar="SEQUENCE",
    )
    loop: int | None = setting(
        _Loop(LOOP),
        "Loop that closes the far end of the stem, as its number of nucleotides or its bases, "
        "such as 4 or TTTT. Default: no loop.",
        MOLECULE,
        "Molecule",
    )
    loop_energy: float = setting(
        Measured(DNA["loop_energy"].limit, "pN nm"),
        'Free energy that closing the loop costs, such as "3 kcal/mol". Default: by the '
        "loop's size, 3.5 kcal/mol for 4 nucleotides.",
        MOLECULE,
        "Molecule",
        fittable=True,
    )
    diameter: float = _molecule_number("diameter", "nm", "Width of the closed helix.")
    stacks: dict[str, list[float]] | None = setting(
        File(),
        "Table of your own stacking energies, as RNA needs. Default: those that Huguet and "
        "others measured for DNA.",
        MOLECULE,
        "Molecule",
    )
    extra_energy: dict[str, float] | None = setting(
        ValueType(),
        "Energy that opening given pairs costs in addition, as under a bound protein, such as "
        '"120=10 kT,300-310=1 kT". Default: none.',
        MOLECULE,
        "Molecule",
        metavar="LIST",
    )
    temperature: float = _molecule_number(
        "temperature",
        "K",
        f"Temperature of the buffer. Default: {_DEFAULT_CELSIUS:g} °C.",
        "Conditions",
    )
    salt: float = _molecule_number(
        "salt", "M", 'Concentration of monovalent salt, such as "150 mM".', "Conditions"
    )
    trap_stiffness: float = _molecule_number(
        "trap_stiffness", "pN/nm", "Stiffness of the optical trap.", "Conditions"
    )
    attempt_rate: float = _molecule_number(
        "attempt_rate",
        "1/s",
        "Rate at which a pair would open if that cost no energy. Default: "
        f"{_DEFAULT_ATTEMPT_RATE:.0f}/s.",
        "Conditions",
    )
    offset: float = _molecule_number(
        "offset", "nm", 'Length that is added to the extension, such as "12 nm".', "Conditions"
    )
    strand_law: str = _polymer_setting("strands", "law")
    strand_rise: float = _polymer_setting("strands", "rise")
    strand_persistence: float = _polymer_setting("strands", "persistence")
    strand_modulus: float = _polymer_setting("strands", "modulus")
    handle_law: str = _polymer_setting("handles", "law")
    handle_rise: float = _polymer_setting("handles", "rise")
    handle_persistence: float = _polymer_setting("handles", "persistence")
    handle_modulus: float = _polymer_setting("handles", "modulus")
    handle_pairs: float = setting(
        Count(DNA["handle_pairs"].limit),
        'Number of base pairs in both handles together, such as 1000 or "2.2 kb".',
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
        "Which load is held: displacement moves the trap, and force is a force clamp.",
        LOADING,
        "Loading",
        "displacement",
        replaces=("path", "speed"),  # which are in the other load
    )
    path: tuple[float, ...] | None = setting(
        Numbers(TRAP_LOAD),
        "Trap positions in nm, or under force control forces in pN, at which the path starts, "
        "turns and ends, such as 440,560,440. Default: the whole unzipping.",
        LOADING,
        "Loading",
        metavar="LOADS",
    )
    speed: float | None = setting(
        Measured(PULL_SPEED, "nm/s"),
        'Speed of the trap, such as "100 nm/s", or of the force, such as "5 pN/s". The word '
        "none sets a file's speed aside. Default: so slow that the stem is in equilibrium.",
        LOADING,
        "Loading",
        can_be_none=True,
    )
    samples: int | None = setting(
        Number(limits.PLACES),
        "Number of places along the path at which the curve is given, both ends included. "
        "Default: one for each nm, from 501 to 200,001, and 501 under force control.",
        LOADING,
        "Loading",
    )
    trajectories: int | None = setting(
        Number(TRAJECTORIES),
        "Number of single random pulls to draw beside the mean. It needs a speed. Default: "
        f"{DEFAULT_TRAJECTORIES}.",
        LOADING,
        "Loading",
        needs=("speed",),
    )
    seed: int | None = setting(
        Number(limits.SEED),
        "Seed of the single random pulls. Default: 0.",
        LOADING,
        "Loading",
        needs=("speed",),
    )
    at: tuple[float, str] | None = setting(
        ValueType(),
        'Trap position or force at which to show the landscape, such as "480 nm" or "13 pN". '
        "Default: where the stem is half open.",
        LOADING,
        "Loading",
        metavar="LOAD",
    )
    title: str = ""
    source: str = ""
    has_usual_loop_energy = False
    """Whether `loop_energy` was not given, and so follows the loop's size in a sweep."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_companions(self.__dict__)
        if self.loop_energy is None:
            self.__dict__.update(
                loop_energy=usual_loop_energy(self.loop), has_usual_loop_energy=True
            )
        if self.sequence is None:
            raise InputError(
                "sequence is missing: give a FASTA file, as in unzipflow dna stem.fasta."
            )
        require_stacks_for(self.sequence, self.stacks is not None)
        STEM.check("The sequence's length", len(self.sequence))
        # Without a loop the last pair never opens, since the strands would part.
        last_to_open = len(self.sequence) - 1 if self.loop is None else len(self.sequence)
        for pair in self.extra_energy or ():
            limits.count("A pair with extra_energy", int(pair), last_to_open)

    def molecule(self, **values: Any) -> "Molecule":
        """The molecule.

        `values` replace settings. They are numbers in pN, nm, s, K and mol/l, and may be traced.
        """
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
        if molecule.loop_energy == usual_loop_energy(molecule.loop):
            del values["loop_energy"]
        extra = {str(pair): energy for pair, energy in molecule.extra_energy.items()}
        return cls(**values, stacks=own_stacks(molecule.stacks), extra_energy=extra or None, **rest)

    @classmethod
    def _settings_in(cls, result: Any) -> SettingValues:
        settings = super()._settings_in(result)
        if "path" in settings and len(result.curve) > 1:
            settings["samples"] = len(result.curve)
        return settings

    def written_beside(
        self, varied: Collection[str], fitted: "MoleculeExperiment"
    ) -> SettingValues:
        """An obstacle's pair, and energies in kT, which would follow a fitted temperature."""
        pinned: SettingValues = {}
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
            f"{self.temperature - _ZERO_CELSIUS:.4g} °C, {self.salt:g} M salt, {stacks} stacks, "
            f"{loop}, helix {self.diameter:g} nm wide\n"
            f"Trap {self.trap_stiffness:g} pN/nm, offset {self.offset:g} nm, "
            f"attempt rate {self.attempt_rate:g}/s\n"
            f"Handles: {self.handle_pairs:g} pairs, {polymer('handle')}\n"
            f"Strands: {polymer('strand')}"
        )
