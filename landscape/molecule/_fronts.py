"""Boltzmann sums over a molecule's front, at many loads, from the few states that matter.

States come in blocks. A higher load always favours a further front. So a block behind the best one
that is negligible at some load is so at all higher loads, and likewise ahead and below. Halving the
loads in turn therefore bounds what is dropped, however far apart the wells lie.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from landscape.limits import Control
from landscape.model import Floats, Integers
from landscape.traces import jit_with_stored_trace
from landscape.transformations import cannot_trace, is_traced, present_values

from ._molecule import FrontStates, Molecule, Tether

# The number of consecutive fronts in a block.
BLOCK = 64
# In k_B θ. A hundred states this far up, a thousand pairs away, would not show in a variance.
NEGLIGIBLE = 35.0
# From this block on, the elastic energy is so smooth in ξ that a block needs it at a few points.
_SMOOTH_FROM = 8
# Those points are Chebyshev nodes. The matrix interpolates from them to every front of the block.
_NODE_COUNT = 6
_NODES = (BLOCK - 1) * (1 - np.cos(np.pi * (np.arange(_NODE_COUNT) + 0.5) / _NODE_COUNT)) / 2
_TO_STATES = np.linalg.solve(
    np.vander(_NODES / BLOCK, increasing=True).T,
    np.vander(np.arange(BLOCK) / BLOCK, _NODE_COUNT, increasing=True).T,
)
# Arrays are padded to these sizes, or to powers of two above, so that few shapes are compiled.
_SOLVES_PER_CALL, _FEWEST_LOADS, _FEWEST_SUMS, _FEWEST_STATES = 2**12, 2**12, 2**14, 8 * BLOCK
# A block's sums are a row of six: its least energy, its weight relative to that energy, the mean
# and variance of the response, and the mean and variance of ξ.
_SUMS_PER_BLOCK = 6
# The kinds of block: a loop's open state, every front solved, and the fronts interpolated.
_OPEN, _SOLVED, _INTERPOLATED = range(3)
# In pN nm: the energy of the padding beyond the stem's end, which must carry no weight.
_NO_SUCH_STATE = 1e30
# Floors on a state's log weight and on a load's total weight, which keep both above zero.
_LEAST_LOG_WEIGHT, _LEAST_TOTAL = -200, 1e-100


class Averages(NamedTuple):
    """Boltzmann averages at each load. They are JAX's arrays if the molecule is being traced."""

    free_energy: Floats
    response: Floats
    """The force in a trap, and the extension under a force."""
    response_variance: Floats
    xi: Floats
    xi_variance: Floats


class _Blocks(NamedTuple):
    """A row for each pair of a load and a block."""

    load: Integers
    block: Integers


def _power_of_two(count: int, least: int) -> int:
    return max(least, 1 << (count - 1).bit_length())


class Fronts:
    """A molecule's fronts under one kind of control. A loop's open state is the block −1."""

    def __init__(self, molecule: Molecule, control: Control) -> None:
        self.molecule, self.control, self.pairs = molecule, control, len(molecule.sequence)
        self.pairing = molecule.pairing_energies(_power_of_two(self.pairs + 1, _FEWEST_STATES))
        self.tether, self.blocks = molecule.tether, math.ceil(self.pairs / BLOCK)
        self.traced = is_traced([molecule])

    def states(self, loads: float | Floats, xi: Integers) -> FrontStates[Floats]:
        """The state at each load and front, broadcast together. Its energy includes the pairing."""
        loads, xi = np.broadcast_arrays(loads, xi)
        columns = loads.ravel().astype(float), *self.molecule.free_nucleotides(xi.ravel())
        calls = zip(*(_rows(column, _SOLVES_PER_CALL) for column in columns), strict=True)
        found = np.concatenate(
            [_states(self.tether, *call, control=self.control) for call in calls]
        )[: xi.size]
        energy, force, extension = found.T.reshape(3, *xi.shape)
        return FrontStates(energy + np.asarray(self.pairing)[xi], force, extension)

    def averages(self, loads: Floats) -> Averages:
        """The Boltzmann averages over all fronts, at each of the ascending `loads`."""
        parts: list[tuple[Integers, Floats | Array]] = []
        if self.blocks <= _SMOOTH_FROM:
            parts += self._calls(
                loads, _Blocks(*np.indices((loads.size, self.blocks)).reshape(2, -1))
            )
        else:
            blocks, sums = self._concrete()._search(loads)
            parts += self._calls(loads, blocks) if self.traced else [(blocks.load, sums)]
        if self.molecule.loop is not None:
            parts += self._calls(loads, _Blocks(np.arange(loads.size), np.full(loads.size, -1)))
        # Each row of sums has an owner, which is the index of its load. Padding has the last slot.
        owners = np.concatenate([each for each, _ in parts])
        slots = _power_of_two(loads.size + 1, _FEWEST_LOADS)
        spare = _power_of_two(owners.size, _FEWEST_SUMS) - owners.size
        stack: Floats | Array
        if self.traced:  # where each new shape of a concatenation would be compiled
            stack, start = jnp.zeros((owners.size + spare, _SUMS_PER_BLOCK)), 0
            for _, rows in parts:
                stack, start = _placed(stack, rows, start), start + len(rows)
        else:
            padding = np.zeros((spare, _SUMS_PER_BLOCK))
            stack = np.concatenate([rows for _, rows in parts] + [padding])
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
        """These fronts without tracers, since the search for blocks needs plain values."""
        if not self.traced:
            return self
        if (molecule := present_values(self.molecule)) is None:
            longest = _SMOOTH_FROM * BLOCK
            raise cannot_trace(f"unzipping under jit or vmap for a stem of over {longest} pairs")
        return Fronts(molecule, self.control)

    def _search(self, loads: Floats) -> tuple[_Blocks, Floats]:
        """The blocks that matter at each load, and their sums.

        Each round takes the middle of every interval between loads that are done. Its candidates
        are the blocks between the two ends' best ones, and those outside that an end has kept.
        """
        # Two more loads, below and above all others, have the first and the last block as best.
        best = np.zeros(loads.size + 2, int)
        best[-1] = self.blocks - 1
        kept, found = _Blocks(np.zeros(0, int), np.zeros(0, int)), []
        # For each load, the first of its rows in `kept`, and how many it has.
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
            # As one number, the candidates sort by their interval and then by their block.
            owner, block = np.divmod(np.sort(np.hstack(parts).T @ [self.blocks, 1]), self.blocks)
            sums = self._sums(loads, _Blocks(middles[owner] - 1, block))
            starts = np.searchsorted(owner, np.arange(middles.size))
            least = sums[:, 0]
            above = least - np.minimum.reduceat(least, starts)[owner]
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
        """The row of sums for each of the `blocks`, in their order."""
        sums = [np.asarray(sums)[owners >= 0] for owners, sums in self._calls(loads, blocks)]
        return np.concatenate(sums)[np.argsort(np.argsort(_kinds(blocks), kind="stable"))]

    def _calls(self, loads: Floats, blocks: _Blocks) -> list[tuple[Integers, Floats | Array]]:
        """The blocks' sums, sorted by kind of block and split into calls of one shape.

        Each call comes with the index of each row's load, which is −1 for padding.
        """
        shared = self.tether, self.pairing, self.pairs, float(self.molecule.loop or 0)
        kinds = _kinds(blocks)
        found: list[tuple[Integers, Floats | Array]] = []
        for kind in np.unique(kinds):
            load, block = (column[kinds == kind] for column in blocks)
            starts = np.where(block < 0, self.pairs, block * BLOCK)
            nodes = _NODES.size if kind == _INTERPOLATED else BLOCK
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
    smooth = np.where(blocks.block < _SMOOTH_FROM, _SOLVED, _INTERPOLATED)
    return np.where(blocks.block < 0, _OPEN, smooth)


def _ranges(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Several ranges end to end: for each number the index of its range, and the numbers."""
    owner = np.repeat(np.arange(starts.size), counts)
    return owner, np.arange(owner.size) + (starts - (np.cumsum(counts) - counts))[owner]


def _rows(column: np.ndarray, size: int) -> np.ndarray:
    """`column` padded and cut into rows of one `size`, so that one compilation serves all."""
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
    """The row of sums for each load and block. The block that starts at `pairs` is the open state.

    The elastic state is solved at this many `nodes` of each block.
    """
    within, opened = np.arange(BLOCK), (start == pairs)[:, None]
    free = 2.0 * (start[:, None] + (within if nodes == BLOCK else _NODES)) + loop * opened
    # XLA vectorises over the last axis, so the solves go in one flat row.
    flat_load, flat_free, flat_helix = (
        jnp.broadcast_to(each, free.shape).ravel() for each in (load[:, None], free, 1.0 - opened)
    )
    states = tether.states(flat_load, flat_free, flat_helix, control)
    response = states.extension if control == "force" else states.force
    energy, response = states.energy.reshape(free.shape), response.reshape(free.shape)
    if nodes < BLOCK:
        energy, response = energy @ _TO_STATES, response @ _TO_STATES
    xi = start[:, None] + within
    own = jnp.where(opened, pairing[pairs], pairing.reshape(-1, BLOCK)[start // BLOCK])
    energy = jnp.where(xi < pairs + opened, energy + own, _NO_SUCH_STATE)
    least = jax.lax.stop_gradient(energy.min(axis=1))
    weight = jnp.exp(jnp.maximum((least[:, None] - energy) / tether.thermal, _LEAST_LOG_WEIGHT))
    total = weight.sum(axis=1)

    def mean_and_variance(values: Array) -> tuple[Array, Array]:
        mean = jnp.sum(weight * values, axis=1) / total
        return mean, jnp.sum(weight * (values - mean[:, None]) ** 2, axis=1) / total

    of_response = mean_and_variance(response)
    mean_within, xi_variance = mean_and_variance(jnp.broadcast_to(within, response.shape))
    return jnp.stack([least, total, *of_response, start + mean_within, xi_variance], axis=1)


@jax.jit(static_argnames="slots")
def _combined(sums: Array, owners: Array, thermal: Array, slots: int) -> Array:
    """The fields of `Averages` for each load, from the sums of the blocks that it owns."""
    block_least, block_weight, response, response_variance, xi, xi_variance = sums.T
    least = jax.lax.stop_gradient(jax.ops.segment_min(block_least, owners, slots))
    weight = block_weight * jnp.exp((least[owners] - block_least) / thermal)
    total = jnp.maximum(jax.ops.segment_sum(weight, owners, slots), _LEAST_TOTAL)
    columns = [jnp.where(jnp.isfinite(least), least, 0) - thermal * jnp.log(total)]
    for means, variances in ((response, response_variance), (xi, xi_variance)):
        mean = jax.ops.segment_sum(weight * means, owners, slots) / total
        spread = weight * (variances + (means - mean[owners]) ** 2)
        columns += [mean, jax.ops.segment_sum(spread, owners, slots) / total]
    return jnp.stack(columns)
