"""The devices that a sweep runs on, and each chunk's share of them."""

import collections
import contextlib
import os
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from landscape.errors import InputError
from landscape.jax_internals import option

if TYPE_CHECKING:
    from jax import Device

# Two, so that a GPU has work while another chunk is being summed up. They share half its memory.
CHUNKS_PER_GPU = 2
# The bytes that a GPU is taken to have, if it does not say.
_ASSUMED_MEMORY = 2**32

_INSTALL = 'Install the cuda extra (pip install ".[cuda]") on a machine that has a GPU'
_running: "collections.Counter[Device]" = collections.Counter()
_turns = threading.Condition()


def checked_platform(device: str | None) -> str | None:
    """JAX's name for the `device` that the user typed: "cpu", "gpu", or None for its default."""
    platform = device.lower() if isinstance(device, str) else device
    if platform not in (None, "cpu", "gpu", "cuda"):
        raise InputError(f"device must be cpu or gpu, not {device!r}.")
    return "gpu" if platform == "cuda" else platform


def allocate_on_demand() -> None:
    """Keep JAX from taking most of a GPU as it starts, which leaves none for other processes."""
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def require_backend() -> None:
    """Refuse a JAX_PLATFORMS that JAX cannot start."""
    import jax

    if not (platforms := option("jax_platforms")):
        return
    try:
        jax.devices()
    except (AssertionError, AttributeError, RuntimeError):
        # Asked for cuda with no GPU, JAX only trips an assertion of its own.
        remedy = f"{_INSTALL}, or unset" if platforms in ("cuda", "gpu") else "Unset"
        raise InputError(
            f"JAX_PLATFORMS is {platforms}, and JAX finds no such device. {remedy} JAX_PLATFORMS."
        ) from None


def devices(platform: str | None) -> "list[Device]":
    """This process's devices of one kind, or the calling thread's `jax_default_device`."""
    import jax

    require_backend()
    chosen = option("jax_default_device")
    if isinstance(chosen, str):
        platform = platform or chosen
    elif chosen is not None and platform in (None, chosen.platform):
        return [chosen]
    try:
        return jax.local_devices(backend=platform)
    except RuntimeError:
        remedy = "Unset JAX_PLATFORMS" if platform == "cpu" else f"{_INSTALL}, or use --device cpu"
        raise InputError(
            f"A {str(platform).upper()} was asked for, and JAX finds none. {remedy}."
        ) from None


def chunk_memory(local: "Sequence[Device]", processes: int = 1) -> int | None:
    """The bytes that a chunk may use on GPUs which `processes` share. None on a CPU."""
    if local[0].platform == "cpu":
        return None
    memory = min(
        (device.memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY) for device in local
    )
    return memory // (2 * CHUNKS_PER_GPU * processes)


@contextlib.contextmanager
def turn_on(local: "Sequence[Device]") -> "Iterator[Device]":
    """Take a turn on the least busy device. On GPUs, wait until one has room for a chunk."""
    with _turns:
        if local[0].platform != "cpu":
            _turns.wait_for(lambda: min(_running[device] for device in local) < CHUNKS_PER_GPU)
        device = min(local, key=_running.__getitem__)
        _running[device] += 1
    try:
        yield device
    finally:
        with _turns:
            _running[device] -= 1
            _turns.notify_all()
