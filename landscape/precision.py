"""Turning on JAX's double precision, without being the one to import JAX."""

import os
import sys

_VARIABLE = "JAX_ENABLE_X64"
# An unusual way to say true, so that our setting can be told from the user's.
_OUR_VALUE = "yes"


def use_double_precision() -> None:
    """Make JAX compute in 64 bits, whether or not it has been imported yet."""
    if "jax" not in sys.modules:
        os.environ[_VARIABLE] = _OUR_VALUE  # JAX reads it as it loads
        return
    import jax

    jax.config.update("jax_enable_x64", True)
    if os.environ.get(_VARIABLE) == _OUR_VALUE:  # child processes need not inherit it
        del os.environ[_VARIABLE]
