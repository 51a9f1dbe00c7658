"""Turning on JAX's double precision, without being the one to import JAX."""

import os
import sys

_VARIABLE, _OURS = "JAX_ENABLE_X64", "yes"


def use_double_precision() -> None:
    if "jax" not in sys.modules:
        os.environ[_VARIABLE] = _OURS  # JAX reads it as it loads
        return
    import jax

    jax.config.update("jax_enable_x64", True)
    if os.environ.get(_VARIABLE) == _OURS:  # child processes need not inherit it
        del os.environ[_VARIABLE]
