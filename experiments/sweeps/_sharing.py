"""How the worker processes of one machine divide its GPUs between them."""

import os
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")

# The environment variable by which a batch system, or dask-cuda, gives a process its GPUs.
VISIBLE_GPUS = "CUDA_VISIBLE_DEVICES"

Roster = dict[str, str | None]
"""Each worker's value of that variable, by its address, in the order in which they joined."""


def share_of(local: Sequence[T], address: str, roster: Roster) -> tuple[list[T], int]:
    """The devices that are this worker's to use, and the number of processes that use each.

    The devices are dealt out to the workers in turn, or the workers to the devices if they are
    more. Each worker works this out for itself, and they agree.
    """
    visible = os.environ.get(VISIBLE_GPUS)
    peers = [
        other
        for other, theirs in (roster | {address: visible}).items()
        if _host(other) == _host(address) and _overlap(theirs, visible)
    ]
    # Workers may list the same GPUs in different orders, so go by the machine's names for them.
    names = _names(visible)
    if len(names) == len(local):
        local = [local[place] for place in sorted(range(len(local)), key=names.__getitem__)]
    groups = min(len(local), len(peers))
    group = peers.index(address) % groups
    return list(local[group::groups]), len(peers[group::groups])


def _host(address: str) -> str:
    return address.rpartition(":")[0]


def _names(visible: str | None) -> list[str]:
    return [name.strip() for name in visible.split(",")] if visible else []


def _overlap(first: str | None, second: str | None) -> bool:
    """Whether two processes see some GPU in common. With no value, a process sees all."""
    return first == second or None in (first, second) or bool({*_names(first)} & {*_names(second)})
