"""What the event loop carries from one stop to the next."""

import enum
from typing import NamedTuple

from dynamics.steppers import Flag, Index, Point
from landscape.model import Nodes, PieceIndices, Scalar


class Status(enum.IntEnum):
    RUNNING = 0
    DONE = 1
    NO_STEP = 2
    STALLED = 3
    MISSED = 4
    OUTSIDE = 5
    """The next turn needs the whole chain or the general stepper, and has not been taken."""


class Leg(NamedTuple):
    """A stretch of the path between two turning points."""

    target: Scalar
    """The load at the leg's end, measured from 0 and not from the setup's origin."""
    speed: Scalar
    """dd/dt; in a quasi-static run only its sign."""
    spacing: Scalar
    """The time between samples, at that speed."""
    until_detached: Flag
    """Stop early once the whole chain has let go."""


class State(NamedTuple):
    """A chain on its way along a leg. `x` and `load` are measured from the setup's origin."""

    x: Nodes
    piece: PieceIndices
    """Which of the `Setup`'s edges each bond has passed, as a count."""
    load: Scalar
    t: Scalar
    work: Scalar
    heat: Scalar
    jump_heat: Scalar
    """The heat of the present jump. As a difference of `heat`, a small one would lose its digits.
    """
    d_detach: Scalar
    until_sample: Scalar
    next_step: Scalar
    stride: Scalar
    resting: Flag
    switches: Index
    """The number of times that a bond has switched on this leg."""
    idle: Index
    """The number of steps since the last crossing or sample."""
    rejected: Index
    """The number of steps in a row that have missed the tolerance."""
    steps: Index
    status: Index

    def after(self, point: Point, speed: Scalar, elapsed: Scalar) -> "State":
        return self._replace(
            x=point.x,
            load=self.load + speed * elapsed,
            t=self.t + elapsed,
            work=self.work + point.work,
            heat=self.heat + point.heat,
            jump_heat=self.jump_heat + point.heat,
        )
