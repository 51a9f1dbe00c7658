"""Every use of something that JAX does not promise to keep, each with a safe way to fail.

| Function | Uses | If a later JAX lacks it |
|---|---|---|
| `is_tracer` | `jax.core.Tracer` | Tracers are known by the name of their base class |
| `outside_transformations` | `eval_context` | A call inside `jit` ends in JAX's own error |
| `constants_of` | The layout of a jaxpr | A law's values stand in for its constants |
| `option`, `set_option` | Names in `jax.config` | The cache that they set up is not used |
| `reset_cache`, `replace_cache` | The compilation cache's variables | JAX keeps its own cache |
| `as_one_function` and its options | XLA's attributes and options | Flows are slower, and warn |

ruff refuses these imports in any other module. Importing this one does not load JAX.
"""

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")

# The compiler's options for a kernel that is built by `as_one_function`.
CPU_OPTIONS = {
    "xla_cpu_experimental_ynn_fusion_type": "",  # no library calls
    "xla_cpu_prefer_vector_width": 512,
    # The first pass turns each sum into nested loops, which run no faster and take twice as long to
    # compile. The second splits a call with a large result among threads, and then fails.
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
}
# How the operations that XLA leaves to a library are named in a serialised module.
_LIBRARY_CALLS = b"custom_call_v", b"sort_v", b"fft_v"
# How the messages start with which XLA refuses to compile something.
_REFUSALS = "UNIMPLEMENTED", "INVALID_ARGUMENT", "INTERNAL"


class UnknownJax(Exception):
    """This version of JAX lacks an internal part, or has changed it."""


def is_tracer(value: object) -> bool:
    """Whether `value` stands for an array that `grad`, `jit` or `vmap` is tracing."""
    tracer = getattr(sys.modules.get("jax.core"), "Tracer", None)
    if tracer is not None:
        return isinstance(value, tracer)
    return "jax" in sys.modules and any(cls.__name__ == "Tracer" for cls in type(value).__mro__)


def outside_transformations() -> contextlib.AbstractContextManager[object]:
    """A context in which JAX computes at once, even if the caller is being traced by `jit`."""
    return getattr(sys.modules.get("jax.core"), "eval_context", contextlib.nullcontext)()


def constants_of(trace: object) -> list[object]:
    """The constants in a jaxpr and in those nested in it, which its text shortens or leaves out.

    Raises:
        UnknownJax: If the jaxpr is laid out in a way that this function does not know.
    """
    try:
        from jax.extend.core import ClosedJaxpr, Jaxpr, Literal

        def within(part: object) -> Iterator[object]:
            # From JAX 0.12 on the two classes are one, and a jaxpr's `.jaxpr` is itself.
            if isinstance(part, ClosedJaxpr):
                yield from part.consts
                part = part.jaxpr
            if isinstance(part, Jaxpr):
                for equation in part.eqns:
                    yield from within([*equation.invars, *equation.params.values()])
            elif isinstance(part, Literal):
                yield part.val
            elif isinstance(part, list | tuple):
                for each in part:
                    yield from within(each)

        if not isinstance(trace, ClosedJaxpr):
            raise UnknownJax(f"A trace is a {type(trace).__name__}.")
        return list(within(trace))
    except (ImportError, AttributeError, TypeError, RecursionError) as error:
        raise UnknownJax(str(error)) from error


def option(name: str) -> Any:
    """The value of one of JAX's options in this thread, or None if JAX has no such option."""
    import jax

    return getattr(jax.config, name, None)


def set_option(name: str, value: object) -> None:
    """Set one of JAX's options, if it has that option."""
    import jax

    if hasattr(jax.config, name):
        jax.config.update(name, value)


def reset_cache() -> None:
    """Have JAX look for its compilation cache again, which it otherwise does only once."""
    with contextlib.suppress(ImportError):
        from jax.experimental.compilation_cache.compilation_cache import reset_cache

        reset_cache()


def replace_cache(cache: object) -> None:
    """Make `cache`, with its methods `get` and `put`, the compilation cache. Reset that first.

    No function is patched: this sets the two variables that `reset_cache` clears. If they or the
    cache's interface are not as expected, nothing is done.
    """
    try:
        from jax._src import compilation_cache as state
        from jax._src.compilation_cache_interface import CacheInterface

        methods = {
            name: list(inspect.signature(getattr(CacheInterface, name)).parameters)
            for name in CacheInterface.__abstractmethods__
        }
        is_reset = state._cache is None and state._cache_initialized is False
    except (ImportError, AttributeError):
        return
    if is_reset and methods == {"get": ["self", "key"], "put": ["self", "key", "value"]}:
        vars(state).update(_cache=cache, _cache_initialized=True)


def as_one_function(compute: Callable[[], T]) -> T:
    """Have XLA's CPU backend emit `compute` as a single native function.

    By default XLA dispatches each of a step's few hundred small operations separately, across
    threads, which takes longer than their arithmetic. These attributes are the ones that its own
    pass puts on small loops. `compute` must hold no scatter, sort or library call, and must read
    every array that it closes over, or XLA aborts the process.

    Raises:
        UnknownJax: If JAX cannot set the attributes. XLA may still refuse them as it compiles.
    """
    import jax

    (first, *rest), tree = jax.tree.flatten(jax.jit(compute)())
    try:
        from jax.experimental.xla_metadata import set_xla_metadata

        marked = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
    except (ImportError, TypeError) as error:
        raise UnknownJax(str(error)) from error
    return jax.tree.unflatten(tree, [marked, *rest])


def suits_one_function(module: bytes) -> bool:
    """Whether a serialised module is free of what `as_one_function` cannot hold."""
    return not any(name in module for name in _LIBRARY_CALLS)


@functools.cache
def options_for_any_code() -> dict[str, Any]:
    """`CPU_OPTIONS`, with which `as_one_function` can also hold a scatter, as of `x[links]`."""
    import jax

    options = CPU_OPTIONS | {"xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(lambda: 0, compiler_options=options)()
    except jax.errors.JaxRuntimeError:  # JAX 0.12 no longer has this option, nor needs it
        return CPU_OPTIONS
    return options


def refusal_of_one_function(error: Exception) -> str | None:
    """What JAX or XLA said, if `error` means that `as_one_function` cannot be compiled.

    Another XLA, or an operation in a user's bond law, may not allow it.
    """
    import jax

    from_xla = isinstance(error, jax.errors.JaxRuntimeError) and str(error).startswith(_REFUSALS)
    return (
        f"{str(error).splitlines()[0]:.200}" if from_xla or isinstance(error, UnknownJax) else None
    )
