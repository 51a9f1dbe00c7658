"""The chains at the points of a chunk. Python runs once for each distinct strength or law."""

from collections.abc import Collection, Hashable, Iterator

import numpy as np

from experiments.settings import SettingValues
from experiments.sweeps import FAULTS_OF_A_POINT, VariableColumns
from landscape import limits
from landscape.model import Chain, ChainStack, Floats, Integers, kernel_key

from .._experiment import Experiment
from .._laws import bond_at


def chain_stacks(
    experiment: Experiment, points: VariableColumns, count: int, problems: dict[int, str]
) -> Iterator[tuple[Integers, ChainStack]]:
    """The rows of the `count` points whose laws share a kernel, and their chains, for each kernel.

    A point that has no chain is left out, and the reason is added to `problems`.
    """

    def column(name: str, if_none: float = np.nan) -> np.ndarray:
        value = points.get(name, getattr(experiment, name))
        return np.broadcast_to(if_none if value is None else value, count)

    n, strength = column("n"), _strengths(experiment, points, count, problems)
    laws, law_of_row = _distinct(points, experiment.parameters or (), count)
    bonds, laws_by_kernel = {}, dict[Hashable, list[int]]()
    for number, parameters in enumerate(laws):
        try:
            bond = bond_at(experiment.bond, parameters)
            bonds[number] = Chain(1, 1.0, bond=bond, reversible=experiment.reversible).bond
            laws_by_kernel.setdefault(kernel_key(bonds[number]), []).append(number)
        except FAULTS_OF_A_POINT as error:
            problems |= dict.fromkeys(np.flatnonzero(law_of_row == number).tolist(), str(error))
    for numbers in laws_by_kernel.values():
        belongs = np.isin(law_of_row, numbers)
        belongs[list(problems)] = False
        rows = np.flatnonzero(belongs)
        stack = ChainStack(
            n=n[rows],
            nu=column("nu")[rows],
            grip_stiffness=column("grip_stiffness", np.inf)[rows],
            strength=None if strength is None else strength[rows],
            bonds=[bonds[number] for number in numbers],
            bond_index=np.searchsorted(numbers, law_of_row[rows]),
            reversible=experiment.reversible,
        )
        yield rows, stack


def _strengths(
    experiment: Experiment, points: VariableColumns, count: int, problems: dict[int, str]
) -> Floats | None:
    """A row of strengths for each point, padded with 1, or None if all bonds are equal."""
    if experiment.is_uniform:
        return None
    draws, draw_of_row = _distinct(points, ("n", "seed"), count)
    table = np.ones((len(draws), np.max(points.get("n", experiment.n)) + 1))
    for row, point in zip(table, draws, strict=True):
        values = experiment.strengths(**point)
        row[: len(values)] = values
    is_in_range = (table >= limits.STRENGTH.least) & (table <= limits.STRENGTH.most)
    for number in np.flatnonzero(~is_in_range.all(axis=1)):
        try:
            Chain(table.shape[1] - 1, 1.0, strength=table[number])
        except FAULTS_OF_A_POINT as error:
            problems |= dict.fromkeys(np.flatnonzero(draw_of_row == number).tolist(), str(error))
    return table[draw_of_row]


def _distinct(
    points: VariableColumns, names: Collection[str], count: int
) -> tuple[list[SettingValues], Integers]:
    """The distinct combinations of those `names` that are axes, and the one at each point."""
    axes = {name: points[name] for name in names if name in points}
    code = np.zeros(count, int)
    for values in axes.values():
        levels, level_of_row = np.unique(values, return_inverse=True)
        code = code * levels.size + level_of_row
    _, firsts, of_row = np.unique(code, return_index=True, return_inverse=True)
    return [{name: values[row].item() for name, values in axes.items()} for row in firsts], of_row
