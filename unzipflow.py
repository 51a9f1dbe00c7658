"""Reversible unzipping: every public name of `landscape`, `dynamics` and `experiments`.

Each name is loaded on first use, so the import is quick. It turns on JAX's double precision.

    >>> import unzipflow
    >>> run = unzipflow.simulate(unzipflow.Chain(n=30, nu=0.3))
    >>> unzipflow.confirm(run).ok
    True
"""

import typing

import dynamics
import experiments
import landscape

if typing.TYPE_CHECKING:
    from dynamics import *  # noqa: F403
    from experiments import *  # noqa: F403
    from landscape import *  # noqa: F403
else:
    _PACKAGE_OF = {
        name: package for package in (landscape, dynamics, experiments) for name in package.__all__
    }
    __all__ = sorted(_PACKAGE_OF)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version  # slow to import

            return version("unzipflow")
        if name not in _PACKAGE_OF:
            raise AttributeError(f"module 'unzipflow' has no attribute {name!r}")
        return getattr(_PACKAGE_OF[name], name)

    def __dir__() -> list[str]:
        return __all__
