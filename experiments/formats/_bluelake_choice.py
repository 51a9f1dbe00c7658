"""Which channels of a Bluelake file hold the pull, and what to say of the others."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from ._text import FilePath

if TYPE_CHECKING:
    import numpy as np

# These are calibrated, and do not depend on the direction of the pull. A trap's position is not.
_DISTANCES = ("Distance/Distance 1", "Distance/Distance 2", "Distance/Piezo Distance")
_POSITIONS = tuple(f"Trap position/{trap}{direction}" for trap in "12" for direction in "XY")
# Trap 2 comes first, since it stands still and its force is positive in a pull.
_TRAPS, _RATES = "21", ("LF", "HF")
_CORRECTED = tuple(f"Force HF/Corrected Force {trap}x" for trap in _TRAPS)
_ALONG_X, _ALONG_Y = (
    tuple(f"Force {rate}/Force {trap}{direction}" for trap in _TRAPS for rate in _RATES)
    for direction in "xy"
)
_MAGNITUDES = tuple(f"Force LF/{word} {trap}" for trap in _TRAPS for word in ("Force", "Trap"))
# A channel that varies this many times as much as another holds the pull. Drift and noise alone
# seldom differ so much.
_CLEARLY_MORE = 3
# With this share of the force across it, a component is 2% less than the whole force.
_SLANTED = 0.2
# A clamped force hardly varies. A channel that varies by under this share of it is noise or drift.
_NOISE_SHARE = 0.05


class ChosenChannel(NamedTuple):
    """A channel's path in the file, and sentences on what was passed over or assumed."""

    path: str
    notes: Sequence[str] = ()


class ChannelChooser:
    """Chooses among a file's `paths`, by a `sample` of each one's values in the times to read."""

    def __init__(
        self, file: FilePath, paths: list[str], sample: Callable[[str], "np.ndarray"]
    ) -> None:
        self._file, self._paths, self._sample = file, paths, functools.cache(sample)

    def named(self, wanted: str | int, axis: str) -> ChosenChannel:
        """The channel that the user named.

        A name with no group, such as "Force 2x", stands for the slow channel, unless that is empty.
        """
        matches = [path for path in self._paths if _spelt(str(wanted)) in _spellings(path)]
        if not matches:
            raise self._lacks(f"channel {wanted!r}", axis)
        return ChosenChannel((self._in_use(matches) or matches)[0])

    def usual_x(self) -> ChosenChannel:
        """A distance between the beads or, failing that, the position of the trap that moves."""
        if distances := self._in_use(_DISTANCES):
            return ChosenChannel(distances[0], self._empty_before(distances[0], _DISTANCES))
        path = self._pulled(self._in_use(_POSITIONS), _DISTANCES + _POSITIONS, "x")
        note = f"{path} is used as stored, with no calibration."
        return ChosenChannel(path, [*self._empty_before(path, _DISTANCES + _POSITIONS), note])

    def usual_y(self) -> ChosenChannel:
        """The force along x, unless that along y, or the force's magnitude, shows the pull."""
        groups = (_ALONG_X + _CORRECTED, _ALONG_Y, _MAGNITUDES)
        usual = [path for group in groups for path in group]
        firsts = [path for group in groups for path in self._in_use(group)[:1]]
        path = self._pulled(self._above_noise(firsts), usual, "y")
        notes = self._empty_before(path, usual) + self._rivals(path)
        if path not in _CORRECTED and (corrected := self._in_use(_CORRECTED)):
            notes.append(
                f"Passed over {corrected[0]}, from which a baseline was taken off. "
                f'For it, give --y "{corrected[0].partition("/")[2]}".'
            )
        return ChosenChannel(path, notes)

    def _pulled(self, candidates: list[str], usual: Sequence[str], axis: str) -> str:
        """The first of the `candidates` that no other clearly exceeds in how much it varies."""
        if not candidates:
            empty = ", ".join(path for path in usual if path in self._paths)
            raise self._lacks(f"data in {empty}" if empty else f"usual channel for {axis}", axis)
        most = max(map(self._spread, candidates))
        return next(path for path in candidates if _CLEARLY_MORE * self._spread(path) >= most)

    def _above_noise(self, forces: list[str]) -> list[str]:
        """The first of the `forces`, and those that are more than noise beside its size."""
        least = _NOISE_SHARE * abs(float(self._sample(forces[0]).mean())) if forces else 0
        return forces[:1] + [path for path in forces[1:] if self._spread(path) > least]

    def _rivals(self, path: str) -> list[str]:
        """Sentences on the other forces that suggest that `path` has not the whole of the pull."""
        spread, notes = self._spread(path), []
        strongest = max(
            self._above_noise([path, *self._in_use(_ALONG_X + _ALONG_Y)]), key=self._spread
        )
        if self._spread(strongest) > _CLEARLY_MORE * spread:
            notes.append(f"{strongest} varies much more. If it holds the pull, give it as --y.")
        if path in _ALONG_X + _ALONG_Y:
            across = path[:-1] + ("y" if path in _ALONG_X else "x")
            matters = across in self._above_noise([path, *self._in_use([across])])
            if matters and self._spread(across) > _SLANTED * spread:
                notes.append(
                    f"{across} varies too. If the pull is at a slant, the force that was read is "
                    f'too low: give its magnitude, as in --y "Force {path[-2]}".'
                )
            elif self._in_use([across]) and path in _ALONG_Y:
                notes.append(f"The pull was taken to be along y, since {across} varies little.")
        return notes

    def _empty_before(self, path: str, usual: Sequence[str]) -> list[str]:
        """A sentence on the channels that would have been taken before `path`, but are empty."""
        earlier = [each for each in usual[: usual.index(path)] if each in self._paths]
        empty = [each for each in earlier if not self._in_use([each])]
        return [f"There is no data in {', '.join(empty)}."] if empty else []

    def _in_use(self, paths: Iterable[str]) -> list[str]:
        """The `paths` that have data. For an unused channel, Bluelake exports nothing or zeros."""
        return [path for path in paths if path in self._paths and self._sample(path).any()]

    def _spread(self, path: str) -> float:
        return float(self._sample(path).std())

    def _lacks(self, what: str, axis: str) -> InputError:
        listed = ", ".join(self._paths)
        return InputError(f"{self._file} has no {what}. Give --{axis} one of: {listed}.")


def _spelt(name: str) -> str:
    return "".join(name.casefold().split())


def _spellings(path: str) -> tuple[str, ...]:
    """The ways to name a channel: by its path, with or without the slash, or by its last part."""
    whole = _spelt(path)
    return whole, whole.replace("/", ""), whole.partition("/")[2]
