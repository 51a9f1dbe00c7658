"""Boltzmann sums over a molecule's front, at many loads, from the few states that matter.

States come in blocks. A higher load always favours a further front. So a block behind the best one
that is negligible at some load is so at all higher loads, and likewise ahead and below. Halving the
loads in turn therefore bounds what is dropped, however far apart the wells lie.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from landscape.limits import Control
from landscape.model import Floats, Integers, is_traced
from landscape.traces import jit_with_stored_trace

from ._molecule import FrontStates, Molecule, Tether

BLOCK = 64
# In k_B θ. A hundred states this far up, a thousand pairs away, would not show in a variance.
NEGLIGIBLE = 35.0
# From here on the elastic energy is so smooth in ξ that a block needs it at a few points only.
_SMOOTH_FROM = 8
_NODES = (BLOCK - 1) * (1 - np.cos(np.pi * (np.arange(6) + 0.5) / 6)) / 2
_TO_STATES = np.linalg.solve(
    np.vander(_NODES / BLOCK, increasing=True).T, np.vander(np.arange(BLOCK) / BLOCK, 6, True).T
)
_SOLVES_PER_CALL = 2**12


class Averages(NamedTuple):
    free_energy: Array
    response: Array
    """The force in a trap, and the extension under a force."""
    response_variance: Array
    xi: Array
    xi_variance: Array


class _Blocks(NamedTuple):
    """A row for each pair of a load and a block."""

    load: Integers
    block: Integers


def _power_of_two(count: int, least: int) -> int:
    return max(least, 1 << (count - 1).bit_length())


class Fronts:
    """A molecule under one kind of control. A loop's open state is the block −1."""

    def __init__(self, molecule: Molecule, control: Control) -> None:
        self.molecule, self.control, self.pairs = molecule, control, len(molecule.sequence)
        self.pairing = molecule.pairing_energies(_power_of_two(self.pairs + 1, 8 * BLOCK))
        self.tether, self.blocks = molecule.tether, -(-self.pairs // BLOCK)
        self.traced = is_traced(jax.tree.leaves(molecule))

    def states(self, loads: Any, xi: Integers) -> FrontStates:
        """Of each pair of a load and a front, with the pairing energy, in NumPy."""
        loads, xi = np.broadcast_arrays(loads, xi)
        columns = loads.ravel().astype(float), *self.molecule.free_nucleotides(xi.ravel())
        calls = zip(*(_rows(column, _SOLVES_PER_CALL) for column in columns), strict=True)
        found = np.concatenate(
            [_states(self.tether, *call, control=self.control) for call in calls]
        )[: xi.size]
        energy, force, extension = found.T.reshape(3, *xi.shape)
        return FrontStates(energy + np.asarray(self.pairing)[xi], force, extension)

    def averages(self, loads: Floats) -> Averages:
        """At ascending loads. They are JAX's arrays only if the molecule is being traced."""
        parts: list[tuple[Integers, Any]] = []
        if self.blocks <= _SMOOTH_FROM:
            parts += self._calls(
                loads, _Blocks(*np.indices((loads.size, self.blocks)).reshape(2, -1))
            )
        else:
            blocks, sums = self._concrete()._search(loads)
            parts += self._calls(loads, blocks) if self.traced else [(blocks.load, sums)]
        if self.molecule.loop is not None:
            parts += self._calls(loads, _Blocks(np.arange(loads.size), np.full(loads.size, -1)))
        owners, slots = (
            np.concatenate([each for each, _ in parts]),
            _power_of_two(loads.size + 1, 2**12),
        )
        spare = _power_of_two(owners.size, 2**14) - owners.size
        stack: Any
        if self.traced:  # where each new shape of a concatenation would be compiled
            stack, start = jnp.zeros((owners.size + spare, 6)), 0
            for _, sums in parts:
                stack, start = _placed(stack, sums, start), start + len(sums)
        else:
            stack = np.concatenate([sums for _, sums in parts] + [np.zeros((spare, 6))])
        owners = np.pad(owners, (0, spare), constant_values=-1) % slots
        whole = _combined(stack, owners, self.tether.thermal, slots)
        return Averages(*(whole if self.traced else np.asarray(whole))[:, : loads.size])

    def span(self, loads: Floats) -> tuple[Integers, Integers]:
        """The first and last front that can matter at each of the ascending loads."""
        blocks, _ = self._search(loads)
        low, high = np.full(loads.size, self.blocks), np.zeros(loads.size, int)
        np.minimum.at(low, blocks.load, blocks.block)
        np.maximum.at(high, blocks.load, blocks.block)
        last = np.where(high == self.blocks - 1, self.molecule.last, (high + 1) * BLOCK - 1)
        return low * BLOCK, last

    def _concrete(self) -> "Fronts":
        return Fronts(jax.lax.stop_gradient(self.molecule), self.control) if self.traced else self

    def _search(self, loads: Floats) -> tuple[_Blocks, Floats]:
        """The blocks that matter at each load, and their sums."""
        # Two more loads, below and above all others, have the first and the last block as best.
        best, none = np.zeros(loads.size + 2, int), np.zeros(0, int)
        best[-1], kept, found = self.blocks - 1, _Blocks(none, none), []
        first, count = np.zeros((2, loads.size + 2), int)
        lows, highs = np.array([0]), np.array([loads.size + 1])
        while lows.size:
            middles = (lows + highs) // 2
            owner, between = _ranges(best[lows], np.maximum(best[highs] - best[lows] + 1, 1))
            parts = [(owner, between)]
            for ends, sign in ((lows, -1), (highs, 1)):
                owner, rows = _ranges(first[ends], count[ends])
                outer = sign * (kept.block[rows] - best[ends][owner]) > 0
                parts.append((owner[outer], kept.block[rows][outer]))
            owner, block = np.divmod(np.sort(np.hstack(parts).T @ [self.blocks, 1]), self.blocks)
            sums = self._sums(loads, _Blocks(middles[owner] - 1, block))
            starts = np.searchsorted(owner, np.arange(middles.size))
            above = sums[:, 0] - np.minimum.reduceat(sums[:, 0], starts)[owner]
            best[middles[owner[above == 0]]] = block[above == 0]
            matters = above < NEGLIGIBLE * self.tether.thermal
            count[middles] = np.bincount(owner[matters], minlength=middles.size)
            first[middles] = kept.load.size + np.cumsum(count[middles]) - count[middles]
            kept = _Blocks(*np.hstack([kept, (middles[owner[matters]] - 1, block[matters])]))
            found.append(sums[matters])
            lows, highs = np.append(lows, middles), np.append(middles, highs)
            lows, highs = lows[highs - lows > 1], highs[highs - lows > 1]
        return kept, np.concatenate(found)

    def _sums(self, loads: Floats, blocks: _Blocks) -> Floats:
        """For each block: its least energy, its weight from there, and two means and variances."""
        sums = [np.asarray(sums)[owners >= 0] for owners, sums in self._calls(loads, blocks)]
        return np.concatenate(sums)[np.argsort(np.argsort(_kinds(blocks), kind="stable"))]

    def _calls(self, loads: Floats, blocks: _Blocks) -> list[tuple[Integers, Array]]:
        """The same by kind of block, in calls of one shape, each row with its load or else −1."""
        shared = self.tether, self.pairing, self.pairs, float(self.molecule.loop or 0)
        kinds, found = _kinds(blocks), []
        for kind in np.unique(kinds):
            load, block = (column[kinds == kind] for column in blocks)
            starts = np.where(block < 0, self.pairs, block * BLOCK)
            nodes = _NODES.size if kind == 2 else BLOCK
            size = 2 * _SOLVES_PER_CALL // nodes
            owners = np.pad(load, (0, -load.size % size), constant_values=-1).reshape(-1, size)
            for owner, at, start in zip(
                owners, _rows(loads[load], size), _rows(starts, size), strict=True
            ):
                found.append(
                    (owner, _block_sums(*shared, at, start, control=self.control, nodes=nodes))
                )
        return found


def _kinds(blocks: _Blocks) -> Integers:
    """0 for the open state, 1 where every state is solved, and 2 where they are interpolated."""
    return np.digitize(blocks.block, [0, _SMOOTH_FROM])


def _ranges(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """All of several ranges, each number with the index of its range."""
    owner = np.repeat(np.arange(starts.size), counts)
    return owner, np.arange(owner.size) + (starts - (np.cumsum(counts) - counts))[owner]


def _rows(column: np.ndarray, size: int) -> np.ndarray:
    """For calls of one shape, so that one compilation serves all."""
    return np.pad(column, (0, -column.size % size), "edge").reshape(-1, size)


@jax.jit
def _placed(stack: Array, rows: Array, start: int) -> Array:
    return jax.lax.dynamic_update_slice(stack, rows, (start, 0))


@jit_with_stored_trace
def _states(tether: Tether, load: Array, free: Array, helix: Array, control: Control) -> Array:
    return jnp.stack(tether.states(load, free, helix, control), axis=-1)


@jit_with_stored_trace
def _block_sums(
    tether: Tether,
    pairing: Array,
    pairs: Array,
    loop: Array,
    load: Array,
    start: Array,
    control: Control,
    nodes: int,
) -> Array:
    within, opened = np.arange(BLOCK), (start == pairs)[:, None]
    free = 2.0 * (start[:, None] + (within if nodes == BLOCK else _NODES)) + loop * opened
    # XLA vectorises over the last axis, so the solves go in one flat row.
    flat = (
        jnp.broadcast_to(each, free.shape).ravel() for each in (load[:, None], free, 1.0 - opened)
    )
    states = tether.states(next(flat), next(flat), next(flat), control)
    response = states.extension if control == "force" else states.force
    energy, response = states.energy.reshape(free.shape), response.reshape(free.shape)
    if nodes < BLOCK:
        energy, response = energy @ _TO_STATES, response @ _TO_STATES
    xi = start[:, None] + within
    own = jnp.where(opened, pairing[pairs], pairing.reshape(-1, BLOCK)[start // BLOCK])
    energy = jnp.where(xi < pairs + opened, energy + own, 1e30)
    least = jax.lax.stop_gradient(energy.min(axis=1))
    weight = jnp.exp(jnp.maximum((least[:, None] - energy) / tether.thermal, -200))
    total, columns = weight.sum(axis=1), []
    for values in (response, within + 0 * response):
        mean = jnp.sum(weight * values, axis=1) / total
        columns += [mean, jnp.sum(weight * (values - mean[:, None]) ** 2, axis=1) / total]
    return jnp.stack([least, total, *columns[:2], start + columns[2], columns[3]], axis=1)


@jax.jit(static_argnames="slots")
def _combined(sums: Array, owners: Array, thermal: Array, slots: int) -> Array:
    least = jax.lax.stop_gradient(jax.ops.segment_min(sums[:, 0], owners, slots))
    weight = sums[:, 1] * jnp.exp((least[owners] - sums[:, 0]) / thermal)
    total = jnp.maximum(jax.ops.segment_sum(weight, owners, slots), 1e-100)
    columns = [jnp.where(jnp.isfinite(least), least, 0) - thermal * jnp.log(total)]
    for means, variances in (sums.T[2:4], sums.T[4:]):
        mean = jax.ops.segment_sum(weight * means, owners, slots) / total
        spread = weight * (variances + (means - mean[owners]) ** 2)
        columns += [mean, jax.ops.segment_sum(spread, owners, slots) / total]
    return jnp.stack(columns)
