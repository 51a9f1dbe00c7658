"""Compiling for an A100 that is not there. It needs JAX's CUDA plugin, but no driver."""

import functools
import os
from collections.abc import Callable

import jax
from jax.experimental import topologies

MEMORY_BYTES = 40 * 2**30
# The figures of NVIDIA's data sheet, under the names that XLA reads.
_A100 = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 163 * 2**10,
    "shared_memory_per_core": 164 * 2**10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "l2_cache_size": 40 * 2**20,
    "memory_bandwidth": 1555 * 10**9,
    "device_memory_size": MEMORY_BYTES,
    "cuda_compute_capability": "{ major: 8 }",
}


def allow_absent_gpu() -> None:
    """Let the plugin load with no driver, and compute on the CPU. Call it before JAX computes."""
    os.environ["JAX_SKIP_CUDA_CONSTRAINTS_CHECK"] = "1"
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_compilation_cache", False)


@functools.cache
def _absent_gpu() -> jax.sharding.Sharding:
    jax.devices()  # finds the plugin
    figures = " ".join(f"{name}: {value}" for name, value in _A100.items())
    config = f'gpu_device_info {{ {figures} }} platform_name: "CUDA" device_description_str: "A100"'
    topology = topologies.get_topology_desc("a100", "cuda", target_config=config, topology="1x1x1")
    return jax.sharding.SingleDeviceSharding(topology.devices[0])


def compiled_for_gpu(
    function: Callable[..., object], arguments: tuple, widen: Callable[[tuple], tuple]
) -> jax.stages.Compiled:
    """Compile `function` for arrays like the `arguments`, whose shapes `widen` gives more lanes."""

    def on_gpu(array: jax.Array) -> jax.ShapeDtypeStruct:
        kind = jax.typeof(array)
        return jax.ShapeDtypeStruct(widen(kind.shape), kind.dtype, sharding=_absent_gpu())

    return jax.jit(function).lower(*jax.tree.map(on_gpu, arguments)).compile()
