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


def on_cpu_unless_chosen() -> contextlib.AbstractContextManager[object]:
    """A context for work that is one long sequence of small steps, at which a GPU is slow.

    The user chooses another device with `jax_default_device`, or with a JAX_PLATFORMS that has no
    CPU.
    """
    jax = sys.modules.get("jax")
    if jax is None or option("jax_default_device") is not None:
        return contextlib.nullcontext()
    platforms = option("jax_platforms")
    if platforms and "cpu" not in platforms.split(","):
        return contextlib.nullcontext()
    return jax.default_device("cpu")
