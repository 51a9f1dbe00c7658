"""The device that work runs on. Importing this module does not load JAX."""

import contextlib
import sys
from typing import TYPE_CHECKING

from landscape.jax_internals import option

if TYPE_CHECKING:
    import jax


def default_device() -> "jax.Device":
    """The device on which JAX would compute in this thread."""
    import jax

    chosen = option("jax_default_device")
    return jax.devices(chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def may_use_cpu() -> bool:
    """Whether the user has left the choice of device open.

    They close it with `jax_default_device`, or with a JAX_PLATFORMS that has no CPU.
    """
    platforms = option("jax_platforms") or "cpu"
    return option("jax_default_device") is None and "cpu" in platforms.split(",")


def on_cpu_unless_chosen() -> contextlib.AbstractContextManager[object]:
    """A context for work that is one long sequence of small steps, at which a GPU is slow."""
    jax = sys.modules.get("jax")
    return jax.default_device("cpu") if jax and may_use_cpu() else contextlib.nullcontext()
