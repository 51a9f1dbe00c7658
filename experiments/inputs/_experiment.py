"""A whole experiment: the chain, the loading and the units, checked and ready to store."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from experiments.errors import InputError

from ._scales import NO_SCALES, Scales
from ._sequence import GC_STRENGTH, sequence_strength
from ._strength import random_strength
from ._values import MAX_FLOW_N, MAX_SMOOTH_N, axis, items, number

if TYPE_CHECKING:
    from landscape import Bond, Chain

AXES = ("n", "nu", "rate", "grip_stiffness", "seed")
SOURCES = ("strength", "disorder", "sequence")


@dataclasses.dataclass(frozen=True)
class Experiment:
    """Everything that defines a run or a sweep, in the model's units.

    In a sweep, `n`, `nu`, `rate`, `grip_stiffness` and `seed` may be tuples.
    """

    n: Any = None
    nu: Any = None
    grip_stiffness: Any = None
    bond: Any = "brittle"
    reversible: bool = True
    strength: tuple[float, ...] | None = dataclasses.field(default=None, repr=False)
    disorder: float | None = None
    seed: Any = None
    sequence: str | None = dataclasses.field(default=None, repr=False)
    gc_strength: float | None = None
    path: tuple[float, ...] | None = None
    rate: Any = None
    d: float | None = None
    """The load at which to look at the landscape."""
    scales: Scales = dataclasses.field(default=NO_SCALES, repr=False)
    title: str = ""
    source: str = ""
    """The name of the file that the strengths or the sequence came from."""

    def __post_init__(self) -> None:
        checked = {name: axis(name, v) for name in AXES if (v := getattr(self, name)) is not None}
        self.__dict__.update(checked, bond=_checked_bond(self.bond or "brittle"))
        self._check_strengths()
        if self.path is not None:
            path = tuple(number("path", d, "load") for d in items("path", self.path))
            self.__dict__["path"] = path
        if self.d is not None:
            self.__dict__["d"] = number("d", self.d, "load")
        for name, example in (("n", 30), ("nu", 0.3)):
            if getattr(self, name) is None:
                raise InputError(
                    f"{name} is missing: give --{name} {example}, or set it in an experiment file."
                )
        if not self.reversible and self.bond != "brittle":
            raise InputError(
                "An irreversible chain needs the brittle bond: a law with a continuous force has "
                "no moment at which it breaks for good."
            )

    def _check_strengths(self) -> None:
        given = [name for name in SOURCES if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both set the bonds' strengths. Keep one.")
        for name, needs in (("seed", "disorder"), ("gc_strength", "sequence")):
            if getattr(self, name) is not None and needs not in given:
                raise InputError(f"{name} has no effect without {needs}.")
        values = self.__dict__
        if self.disorder is not None:
            values["disorder"] = number("disorder", self.disorder)
            values["seed"] = 0 if self.seed is None else self.seed
        elif self.sequence is not None:
            gc = GC_STRENGTH if self.gc_strength is None else self.gc_strength
            values["gc_strength"] = number("gc_strength", gc, "strength")
        elif self.strength is not None:
            if isinstance(self.strength, str) or not hasattr(self.strength, "__len__"):
                raise InputError("strength must be a list of numbers; read_strength reads a file.")
            values["strength"] = tuple(number("strength", e) for e in self.strength)
        if (nodes := self.strength or self.sequence) is not None:
            if self.n not in (None, len(nodes) - 1, (len(nodes) - 1,)):
                raise InputError(
                    f"n = {self.n} conflicts with the {given[0]}, whose {len(nodes):,} nodes make "
                    f"n = {len(nodes) - 1}. Leave n out."
                )
            values["n"] = self.n or number("n", len(nodes) - 1)

    @property
    def name(self) -> str:
        return self.title or self.source

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The settings that were given as lists or ranges."""
        return {name: v for name in AXES if isinstance(v := getattr(self, name), tuple)}

    @property
    def points(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def largest_n(self) -> int:
        return max(self.n) if isinstance(self.n, tuple) else self.n

    @property
    def is_uniform(self) -> bool:
        return all(getattr(self, name) is None for name in SOURCES)

    @property
    def is_the_papers(self) -> bool:
        """Whether this is the chain of the paper, which has a continuum limit in closed form."""
        rigid = self.grip_stiffness is None
        return self.is_uniform and rigid and self.bond == "brittle" and self.reversible

    def require_reversible(self, task: str) -> None:
        if not self.reversible:
            raise InputError(
                f"An irreversible chain has no single energy landscape for the {task} to show: its "
                "energy depends on its history. The reversible chain is the same on first loading."
            )

    def require_single(self) -> None:
        for name in self.axes:
            raise InputError(
                f"{name} is a list or a range, which only a sweep takes. Give one value, with a "
                "decimal point."
            )

    def require_n(self, most: int, task: str) -> None:
        if self.largest_n > most:
            raise InputError(f"n = {self.largest_n:,} is past the limit of {most:,} for {task}.")

    def require_flow_size(self) -> None:
        self.require_n(MAX_FLOW_N, "a flow")

    def require_smooth_size(self) -> None:
        if self.bond != "brittle":
            self.require_n(MAX_SMOOTH_N, "the equilibria of a smooth bond law")

    def chain(self, **point: Any) -> "Chain":
        """The chain. For a sweep, give the values of its axes at one point."""
        from landscape import Chain

        n, nu, _, grip, seed = (point.get(name, getattr(self, name)) for name in AXES)
        strength: Any = self.strength
        if self.disorder is not None:
            strength = random_strength(n, self.disorder, seed)
        elif self.sequence is not None:
            strength = sequence_strength(self.sequence, self.gc_strength or GC_STRENGTH)
        law = bond_named(self.bond) if isinstance(self.bond, str) else self.bond
        return Chain(
            n, nu, strength=strength, grip_stiffness=grip, bond=law, reversible=self.reversible
        )

    @classmethod
    def of(cls, chain: "Chain", **rest: Any) -> "Experiment":
        strength = None if chain.strength is None else tuple(chain.strength.tolist())
        return cls(
            chain.n, chain.nu, chain.grip_stiffness, chain.bond, chain.reversible, strength, **rest
        )

    def settings(self) -> dict[str, Any]:
        """The fields that are set, as JSON values. A law of the user's own appears by name only."""
        values = {name: value for name, value in self.__dict__.items() if value is not None}
        if not isinstance(self.bond, str):
            function = getattr(self.bond, "function", self.bond)
            values["bond"] = f"custom:{getattr(function, '__qualname__', None) or function!r}"
        values["scales"] = dataclasses.asdict(self.scales)
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}


def bond_named(name: str) -> "Bond":
    from landscape import Brittle, Morse, Softening

    kind, _, peak = name.partition(":")
    return Softening(float(peak)) if peak else {"brittle": Brittle, "morse": Morse}[kind]()


def _checked_bond(bond: Any) -> Any:
    """The standard name of a built-in law; a law of the user's own as it is."""
    if not isinstance(bond, str):
        from landscape import Brittle, Morse, Softening

        if type(bond) is Softening:
            return f"softening:{bond.peak!r}"
        return {Brittle: "brittle", Morse: "morse"}.get(type(bond), bond)
    kind, colon, peak = (part.strip() for part in bond.lower().partition(":"))
    if kind == "softening":
        return f"softening:{number('The peak of softening', peak if colon else 0.8, 'peak')!r}"
    if kind == "custom":
        raise InputError(
            f"This result used a bond law of your own, {bond.partition(':')[2]}, whose code a file "
            "cannot hold. Open it in Python with load(file, bond=your_law)."
        )
    if colon or kind not in ("brittle", "morse"):
        raise InputError(f"bond {bond!r} is unknown. Use brittle, morse or softening:0.8.")
    return kind
