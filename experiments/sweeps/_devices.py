"""The devices that a sweep runs on."""

import os
from typing import Any

from experiments.errors import InputError


def checked_platform(device: str | None) -> str | None:
    platform = device.lower() if isinstance(device, str) else device
    if platform not in (None, "cpu", "gpu", "cuda"):
        raise InputError(f"device must be cpu or gpu, not {device!r}.")
    return "gpu" if platform == "cuda" else platform


def devices(platform: str | None) -> list[Any]:
    """This process's devices of one kind. By default, those that JAX prefers."""
    import jax

    try:
        return jax.local_devices(backend=platform)
    except RuntimeError:
        raise InputError(
            f"A {str(platform).upper()} was asked for, and JAX finds none. Install the cuda extra "
            '(pip install ".[cuda]") on a machine that has one, or use --device cpu.'
        ) from None


def capacity(platform: str | None) -> tuple[int, int | None]:
    """How many chunks can run at once here, and the bytes that each may use on a GPU."""
    local = devices(platform)
    if local[0].platform == "cpu":
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return max(cores or 1, len(local)), None
    memory = min((device.memory_stats() or {}).get("bytes_limit", 2**32) for device in local)
    return len(local), memory // 4
