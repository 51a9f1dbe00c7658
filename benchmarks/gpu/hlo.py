"""The launches and the memory traffic of a program that XLA has compiled for a GPU.

Each launch is taken to read its operands from memory and to write its results there. No cache is
allowed for. A fusion that reads only slices of an operand, or updates one in place, is charged for
those slices.
"""

import collections
import math
import re
from typing import NamedTuple

from .loops import LOOP_PREFIX

# The name under which the code outside all loops of unknown length is listed.
OUTSIDE = "outside"
_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "after-all"}
_SLICES = {"slice", "dynamic-slice", "gather"}
# The place of the new values among the operands of each operation that works in place.
_UPDATES = {"dynamic-update-slice": 1, "scatter": 2}
_HEADING = re.compile(r"(ENTRY )?%(\S+) .*\{")
_INSTRUCTION = re.compile(r"\s+(?:ROOT )?%(\S+) = (.*?) ([a-z][a-z-]*)\((.*?)\)(.*)")
_ARRAY = re.compile(r"(pred|[a-z]+(\d+))\[([\d,]*)\]")


class Work(NamedTuple):
    launches: float = 0
    bytes: float = 0


class _Instruction(NamedTuple):
    name: str
    bytes: int
    operation: str
    operands: list[str]
    attributes: str

    def called(self, role: str) -> str:
        return re.search(rf"{role}=%([^\s,]+)", self.attributes)[1]


class Program:
    """A compiled program, from the text of its optimised HLO.

    Attributes:
        turns: The work of one turn of each loop of unknown length, without such loops within it.
            `OUTSIDE` has the rest of the program. Loops of a fixed length count in full.
    """

    def __init__(self, text: str) -> None:
        self._computations: dict[str, dict[str, _Instruction]] = {}
        for line in text.splitlines():
            if heading := _HEADING.fullmatch(line):
                self._computations[heading[2]] = current = {}
                if heading[1]:
                    entry = heading[2]
            elif found := _INSTRUCTION.fullmatch(line):
                name, shape, operation, operands, rest = found.groups()
                names = re.findall(r"%([^\s,]+)", operands) or [operands]
                current[name] = _Instruction(name, _bytes_in(shape), operation, names, rest)
        self._copies: dict[str, list[Work]] = collections.defaultdict(list)
        self._copies[OUTSIDE].append(self._work(entry))
        # A loop that stands in several places is counted as one, at the cost of the dearest.
        self.turns = {name: max(works) for name, works in self._copies.items()}

    def _work(self, computation: str) -> Work:
        launches = moved = 0.0
        instructions = self._computations[computation]
        for each in instructions.values():
            if each.operation in ("while", "call"):
                inner = (
                    self._loop(each)
                    if each.operation == "while"
                    else self._work(each.called("to_apply"))
                )
                launches, moved = launches + inner.launches, moved + inner.bytes
            elif each.operation == "conditional":
                raise ValueError(f"The cost of the conditional {each.name} is not known.")
            elif each.operation not in _FREE:
                launches, moved = launches + 1, moved + self._traffic(each, instructions)
        return Work(launches, moved)

    def _loop(self, loop: _Instruction) -> Work:
        """The work of a loop of fixed length. Any other is listed by itself, and adds nothing."""
        body, test = self._work(loop.called("body")), self._work(loop.called("condition"))
        if length := re.search(r'"known_trip_count":\{"n":"(\d+)"', loop.attributes):
            return Work(int(length[1]) * body.launches, int(length[1]) * body.bytes)
        names = re.findall(rf"({LOOP_PREFIX}\w+)\)*/while\"", loop.attributes)
        if not names:
            raise ValueError(f"A loop of unknown length is no lax.while_loop: {loop.attributes}")
        self._copies[names[0]].append(Work(body.launches + test.launches, body.bytes + test.bytes))
        return Work()

    def _traffic(self, launch: _Instruction, beside: dict[str, _Instruction]) -> int:
        if launch.operation != "fusion":
            return launch.bytes + sum(
                beside[name].bytes for name in launch.operands if name in beside
            )
        fused = self._computations[launch.called("calls")]
        moved = launch.bytes
        for parameter in (each for each in fused.values() if each.operation == "parameter"):
            users = [each for each in fused.values() if parameter.name in each.operands]
            on_parameter = all(each.operands[0] == parameter.name for each in users)
            operations = {each.operation for each in users}
            if on_parameter and operations <= _SLICES:
                moved += min(parameter.bytes, sum(each.bytes for each in users))
            elif on_parameter and len(users) == 1 and operations <= _UPDATES.keys():
                update = fused[users[0].operands[_UPDATES[users[0].operation]]]
                moved += update.bytes - parameter.bytes
            else:
                moved += parameter.bytes
        return moved


def _bytes_in(shape: str) -> int:
    """The size of an array, or of a tuple of them, that is written as f64[4096,32]."""
    return sum(
        max(int(bits or 8) // 8, 1) * math.prod(int(size) for size in sizes.split(",") if size)
        for _, bits, sizes in _ARRAY.findall(shape)
    )
