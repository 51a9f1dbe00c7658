"""An experiment on a chain: its bonds, its loading and its units, checked and ready to store."""

import dataclasses
import itertools
import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from experiments.settings import (
    Axis,
    Choice,
    Description,
    File,
    Number,
    Numbers,
    ReadOnlySettingValues,
    SettingValues,
    Switch,
    ValueType,
    is_list,
    number,
    one,
    setting,
)
from landscape import limits
from landscape.dimensions import HELD_LOAD, LENGTH, LOADING_RATE, STIFFNESS, TEMPERATURE, Dimension
from landscape.errors import InputError
from landscape.limits import Control

from ._laws import LawSetting, bond_at, law_and_parameters, stored_name
from ._scales import NO_SCALES, Scales
from ._strength import GC_STRENGTH, random_patches, random_strength, sequence_strength

if TYPE_CHECKING:
    from landscape import Bond, Chain

Ints = int | tuple[int, ...]
Reals = float | tuple[float, ...]

SOURCES = ("strength", "disorder", "sequence")
BONDS, _LOADING = ("chain", "specimen"), ("loading",)
UNEVEN, _THERMAL = "Uneven bonds", "Temperature"
# A message shows this many values of an axis.
_VALUES_QUOTED = 4
# The default step of a Langevin flow is at most this share of a bond's relaxation time.
_LONGEST_STEP = 0.1


@dataclasses.dataclass(frozen=True)
class Experiment(Description):
    """Everything that defines a run or a sweep, in the model's units.

    In a sweep an axis holds a tuple. The dimensions come in the order of these fields.
    """

    kind = "chain"
    trace_names = ("Displacement", "Force")
    trace_units = ("mm", "N")

    n: Ints = setting(
        Axis(limits.N),
        "Number of shear springs. The chain has n + 1 nodes, each with a bond. Required, "
        "unless strength or sequence sets it.",
        BONDS,
        "Chain",
    )
    nu: Reals = setting(
        Axis(limits.NU),
        "Shear stiffness ν, dimensionless. A chain with a small ν peels over a long way, and "
        "one with a large ν is off by a load of about 1. Required, unless a [specimen] sets "
        "it.",
        ("chain",),
        "Chain",
        replaces=("specimen",),
    )
    rate: Reals | None = setting(
        Axis(limits.RATE, LOADING_RATE, takes_unit=False),
        "Rate at which the load changes, in model units of load per relaxation time. Default: "
        "none, which is a quasi-static run, or for a warm chain its equilibrium.",
        _LOADING,
        "Loading",
        replaces=("speed",),
        can_be_none=True,
        metavar="RATE",
    )
    grip_stiffness: Reals | None = setting(
        Axis(limits.GRIP, STIFFNESS),
        "Stiffness of a spring between the machine and the first node, in model units, or for "
        'a specimen such as "0.1 N/mm". Default: a rigid grip.',
        BONDS,
        "Chain",
        metavar="STIFFNESS",
    )
    bond: "str | Bond" = setting(
        LawSetting(),
        "Bond law: brittle, morse, softening, or softening with its peak, as in "
        "softening:0.8. Default: brittle.",
        BONDS,
        "Chain",
        "brittle",
        # A law given in Python is the code that a stored result lacks, and keeps its parameters.
        replaces=lambda law: ("peak", "parameters") if isinstance(law, str) else (),
        metavar="LAW",
    )
    peak: Reals | None = setting(
        Axis(limits.PEAK),
        "Displacement at which the softening law has its greatest force, between 0 and 1, in "
        "rupture displacements. Default: 0.8.",
        BONDS,
        "Chain",
    )
    parameters: dict[str, tuple[float, ...]] | None = setting(
        ValueType(),
        "Values for the fields of a bond law of your own, as a table of names and numbers. "
        "Default: the law's own.",
        BONDS,
        None,
    )
    reversible: bool = setting(
        Switch("--irreversible"),
        "Whether broken bonds heal when their nodes come back. Default: they heal.",
        BONDS,
        "Chain",
        True,
    )
    strength: tuple[float, ...] | None = setting(
        File(),
        "Table with the strength of each bond, one row per node, dimensionless. Default: all "
        "are 1.",
        BONDS,
        UNEVEN,
        replaces=("disorder", "sequence", "source", "n"),
    )
    disorder: float | None = setting(
        Number(limits.DISORDER),
        "Give the bonds random, log-normal strengths of mean 1. This is the standard "
        "deviation of their logarithm. Default: equal strengths.",
        BONDS,
        UNEVEN,
        replaces=("strength", "sequence", "source"),
    )
    seed: Ints | None = setting(
        Axis(limits.SEED),
        "Seed of the random strengths, and of thermal noise. Default: 0.",
        (*BONDS, "loading"),
        UNEVEN,
        needs=("disorder", "temperature"),
    )
    sequence: str | None = setting(
        File(),
        "DNA sequence that sets the strengths, one base pair per node: FASTA, GenBank, EMBL, "
        "SnapGene or plain text. Default: equal strengths.",
        BONDS,
        UNEVEN,
        replaces=("strength", "disorder", "source", "n"),
    )
    gc_strength: float | None = setting(
        Number(limits.STRENGTH),
        f"Strength of a G·C pair, relative to an A·T pair. Default: {GC_STRENGTH}.",
        BONDS,
        UNEVEN,
        needs=("sequence",),
    )
    path: tuple[float, ...] | None = setting(
        Numbers(limits.LOAD, HELD_LOAD),
        "Loads at which the path turns, such as 0,3.5,0, in model units, or for a specimen "
        "such as 0mm,3mm,0mm. Default: up until the chain is off, and back to 0. Under force "
        "control, and for a warm chain's equilibrium, it only goes up.",
        _LOADING,
        "Loading",
        metavar="LOADS",
    )
    d: float | None = setting(
        Number(limits.LOAD, LENGTH),
        "Displacement of the grip at which to find the states of rest, in rupture "
        'displacements, or for a specimen such as "0.6 mm". Required by landscape.',
        _LOADING,
        "Loading",
        metavar="LOAD",
    )
    control: Control | None = setting(
        Choice(limits.CONTROLS),
        "Which load the machine holds: displacement or force. The path and the rate are in "
        "that load. Default: displacement.",
        _LOADING,
        "Loading",
        replaces=("path", "rate", "speed"),  # which are in the other load
    )
    temperature: Reals | None = setting(
        Axis(limits.TEMPERATURE, TEMPERATURE),
        'Temperature, in model units of k_B θ over E L/n, or for a specimen such as "25 °C". '
        "Required by thermal. Default: no thermal noise.",
        (*BONDS, "loading"),
        _THERMAL,
        metavar="TEMPERATURE",
    )
    replicas: int | None = setting(
        Number(limits.REPLICAS),
        "Number of noisy copies of the chain in a Langevin flow, which needs a rate. Default: "
        f"{limits.DEFAULT_REPLICAS}.",
        _LOADING,
        _THERMAL,
        needs=("temperature",),
    )
    step: float | None = setting(
        Number(limits.POSITIVE),
        "Longest time step of a Langevin flow, in relaxation times. Default: one short enough "
        "to leave no visible bias.",
        _LOADING,
        _THERMAL,
        needs=("temperature",),
        metavar="TIME",
    )
    samples: int | None = setting(
        Number(limits.PLACES),
        "Number of places along the path at which a warm chain is reported, both ends "
        f"included. Default: {limits.PATH_SAMPLES}.",
        _LOADING,
        _THERMAL,
        needs=("temperature",),
    )
    scales: Scales = dataclasses.field(default=NO_SCALES, repr=False)
    profile: SettingValues | None = dataclasses.field(default=None, repr=False)
    """A joint's strength along its length, and the share of it that a random patch takes."""
    specimen: dict[str, float] | None = dataclasses.field(default=None, repr=False, compare=False)
    """In mm and N, for a fit. It is not stored: ν and the scales are all that a flow needs."""
    title: str = ""
    source: str = ""
    """The name of the file that the strengths or the sequence came from."""

    def __post_init__(self) -> None:
        if not isinstance(self.parameters or {}, Mapping):
            raise InputError("parameters must be a table, such as {reach = [1, 2]}.")
        given = {**(self.parameters or {}), **({} if self.peak is None else {"peak": self.peak})}
        bond, axes = law_and_parameters("brittle" if self.bond is None else self.bond, given)
        for name in axes.keys() & self.declared().keys() - {"peak"}:
            raise InputError(f"The law's parameter {name} has the name of a setting. Rename it.")
        self.__dict__.update(bond=bond, peak=None, parameters=axes or None)
        super().__post_init__()
        self._check_strengths()
        for name, example in (("n", 30), ("nu", 0.3)):
            if getattr(self, name) is None:
                raise InputError(
                    f"{name} is missing: give --{name} {example}, or set it in an experiment file."
                )
        limits.require_healing_or_brittle(self.reversible, self.is_brittle)
        if self.control == "displacement":
            self.__dict__["control"] = None
        self.__dict__["scales"] = self.scales.within(self.__dict__)

    def _check_strengths(self) -> None:
        given = [name for name in SOURCES if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both set the bonds' strengths. Keep one.")
        values = self.__dict__
        self.require_companions(values)
        if self.disorder is not None and self.seed is None:
            values["seed"] = 0
        elif self.sequence is not None and self.gc_strength is None:
            values["gc_strength"] = GC_STRENGTH
        elif self.strength is not None:
            if not is_list(self.strength):
                raise InputError("strength must be a list of numbers; read_strength reads a file.")
            values["strength"] = tuple(
                number("strength", e, limits.STRENGTH) for e in self.strength
            )
        if (nodes := self.strength or self.sequence) is not None:
            if self.n not in (None, len(nodes) - 1, (len(nodes) - 1,)):
                raise InputError(
                    f"n = {self.n} conflicts with the {given[0]}, whose {len(nodes):,} nodes make "
                    f"n = {len(nodes) - 1}. Leave n out."
                )
            values["n"] = self.n or limits.N.check("n", len(nodes) - 1)

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The settings that were given as lists or ranges."""
        names = (name for name, each in self.declared().items() if isinstance(each.type, Axis))
        own = {name: v for name in names if isinstance(v := getattr(self, name), tuple)}
        return own | (self.parameters or {})

    def with_values(self, values: ReadOnlySettingValues) -> "Experiment":
        """The same experiment with other values of settings, or of its law's parameters."""
        law = {name: values.get(name, axis) for name, axis in (self.parameters or {}).items()}
        others: SettingValues = {name: value for name, value in values.items() if name not in law}
        others.setdefault("parameters", None if "bond" in values else law)
        return dataclasses.replace(self, **others)

    @property
    def points(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def largest_n(self) -> int:
        return max(self.n) if isinstance(self.n, tuple) else self.n

    @property
    def is_brittle(self) -> bool:
        return isinstance(self.bond, str) and self.bond == "brittle"

    @property
    def held(self) -> Control:
        """The load that the machine holds."""
        return self.control or "displacement"

    @property
    def single_rate(self) -> float | None:
        return None if self.rate is None else one(self.rate)

    @property
    def is_uniform(self) -> bool:
        return all(getattr(self, name) is None for name in (*SOURCES, "profile"))

    @property
    def is_the_papers(self) -> bool:
        """Whether this is the chain of the paper, which has a continuum limit in closed form."""
        rigid = self.grip_stiffness is None
        return self.is_uniform and rigid and self.is_brittle and self.reversible

    def require_single(self) -> None:
        """Refuse an axis, outside a sweep."""
        if self.axes:
            name, values = next(iter(self.axes.items()))
            listed = ",".join(f"{value:g}" for value in values[:_VALUES_QUOTED])
            if len(values) > _VALUES_QUOTED:
                listed += ",…"
            raise InputError(
                f"{name} is a list or a range. Give one value, with a decimal point and no "
                f"grouping, or use unzipflow sweep --{name.replace('_', '-')} {listed}."
            )

    def require_n(self, most: int, task: str) -> None:
        limits.require_n(self.largest_n, most, task)

    def require_flow_size(self) -> None:
        self.require_n(limits.MAX_FLOW_N, "a flow")
        if self.held == "force":
            self.require_n(limits.MAX_WHOLE_FLOW_N, "a flow under force control")

    def require_thermal(self) -> None:
        if self.temperature is None:
            raise InputError("temperature is missing: give one such as --temperature 0.05.")
        self.require_n(limits.MAX_THERMAL_N, "a chain at a temperature")
        limits.require_healing(self.reversible, "equilibrium at a temperature")
        if self.rate is None and self.held == "force":
            raise InputError(
                "A chain under a force has no equilibrium, since in the end it comes off. "
                "Give a --rate for the Langevin flow."
            )
        if self.rate is not None:
            # A lower bound, which needs no JAX. The flow checks again with its own step.
            loads = (0, *(self.path or ()))
            distance = sum(abs(b - a) for a, b in itertools.pairwise(loads))
            slowest = min(self.rate) if isinstance(self.rate, tuple) else self.rate
            strongest = max(self.strength or (1,))
            step = self.step or (
                _LONGEST_STEP / strongest if isinstance(self.bond, str) else math.inf
            )
            replicas = self.replicas or limits.DEFAULT_REPLICAS
            samples = self.samples or limits.PATH_SAMPLES
            limits.require_langevin_size(
                self.largest_n, replicas, samples, distance / slowest / step
            )

    def require_smooth_size(self) -> None:
        if not self.is_brittle:
            self.require_n(limits.MAX_SMOOTH_N, "the equilibria of a smooth bond law")

    def chain(self, **point: Any) -> "Chain":
        """The chain. For a sweep, give the values of its axes at one point."""
        from landscape.model import Chain

        values = self.__dict__ | point
        return Chain(
            values["n"],
            values["nu"],
            strength=self.strengths(**point),
            grip_stiffness=values["grip_stiffness"],
            bond=bond_at(self.bond, {name: values[name] for name in self.parameters or ()}),
            reversible=self.reversible,
        )

    def strengths(self, **point: Any) -> Any:
        """The bonds' strengths, or None if all are 1. Of a `point`, only n and the seed count."""
        values = self.__dict__ | point
        n, seed = values["n"], values["seed"]
        if self.profile is not None and self.strength is None and self.sequence is None:
            import numpy as np

            from landscape.model import Profile, node_strengths

            profile = Profile(np.array(self.profile["knots"]), np.array(self.profile["values"]))
            if self.disorder is not None:
                patches = random_patches(self.profile["patch"], self.disorder, seed)
                profile = profile.with_patches(patches)
            return node_strengths(profile, n)
        if self.disorder is not None:
            return random_strength(n, self.disorder, seed)
        if self.sequence is not None and self.gc_strength is not None:
            return sequence_strength(self.sequence, self.gc_strength)
        return self.strength

    @classmethod
    def of(cls, chain: "Chain", /, **rest: Any) -> "Experiment":
        return cls(
            n=chain.n,
            nu=chain.nu,
            grip_stiffness=chain.grip_stiffness,
            bond=chain.bond,
            reversible=chain.reversible,
            strength=None if chain.strength is None else tuple(chain.strength.tolist()),
            **rest,
        )

    @classmethod
    def _settings_in(cls, result: Any) -> SettingValues:
        settings = super()._settings_in(result)
        if "temperature" in settings and "path" in settings and len(result.curve) > 1:
            settings["samples"] = len(result.curve)
        if "replicas" in settings:
            # A hair longer, so that rounding cannot add a step when it is run again.
            settings |= {"replicas": len(result.replicas), "step": result.step * (1 + 1e-12)}
        return settings

    @classmethod
    def restored(cls, stored: SettingValues) -> SettingValues:
        return stored | {"scales": Scales.of(stored)}

    def written_beside(self, varied: Collection[str], fitted: "Experiment") -> SettingValues:
        return {"bond": "softening"} if "peak" in varied else {}

    def settings(self) -> SettingValues:
        """The fields that are set, as JSON values. A law of the user's own appears by name only."""
        values = {name: value for name, value in self.__dict__.items() if value is not None}
        values.pop("specimen", None)
        if self.parameters:
            values["parameters"] = {name: list(axis) for name, axis in self.parameters.items()}
        values |= {"bond": stored_name(self.bond), "scales": self.scales.stored()}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}


def setting_dimension(name: str) -> Dimension | None:
    """The dimension of a sweep's axis. The parameter of a user's law has none."""
    declared = Experiment.declared().get(name)
    return declared.type.dimension if declared and isinstance(declared.type, Number) else None
