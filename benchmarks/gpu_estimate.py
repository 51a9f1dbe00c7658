"""An estimate of a sweep's speed on an A100, from counts. Nothing here runs on a GPU."""

import argparse
import itertools
import os
from unittest import mock

from .measure import Report, in_fresh_process, timed

# The cost model: bytes a second within the device and to the host, and seconds for a launch and a
# wait. Arithmetic, and the library's eigensolver, are taken to cost no more than their traffic.
_MEMORY_SPEED, _COPY_SPEED, _LAUNCH, _WAIT = 1.5e12, 1e10, 3e-6, 1e-5
_LAWS = {
    "Brittle": "brittle",
    "Softening": "softening",
    "Table": "tabulated:[[0, 0.5, 0.9, 1.3, 2], [0, 0.5, 0.65, 0.25, 0]]",
    "Morse": "morse",
}
_RATES = {"ramps": 0.02, "quasi-static": None}
_CPU_POINTS = 2048


def measured(bond: str, rate: float | None) -> tuple[float, float, int, dict[str, float]]:
    """A run's seconds on this machine's cores and in Python, and a chunk's size and counts."""
    from .gpu import compiling

    compiling.allow_absent_gpu()
    from .gpu import counting

    counting.swept(bond, rate, 512)  # compiles
    times = (timed(lambda: counting.swept(bond, rate, _CPU_POINTS))[0] for _ in range(2))
    on_cpu = min(times) / _CPU_POINTS
    in_python = counting.python_seconds(bond, rate)
    return on_cpu, in_python, counting.CHUNK, counting.counts(bond, rate)._asdict()


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        "Sweeps on an A100, estimated", "Law", "Runs", "Launches a chunk", "Waits a chunk",
        "Moved (MB a run)", "Lanes at work", "Memory used", "Device (µs a run)",
        "Python (µs a run)", "Two cores (µs a run)", "Estimated gain",
    )  # fmt: skip
    cases = list(itertools.product(_LAWS, _RATES))
    for law, runs in cases[: 1 if options.quick else None]:
        given = _LAWS[law], _RATES[runs]
        # Only that process gets the plugin, which complains in any that has no GPU to give it.
        with mock.patch.dict(os.environ, PYTHONPATH=options.cuda_plugin):
            answer, _ = in_fresh_process("gpu_estimate", "measured", *given, cores=2)
        on_cpu, in_python, chunk, found = answer
        traffic = found["moved"] / _MEMORY_SPEED + found["copied"] / _COPY_SPEED
        on_device = (traffic + found["launches"] * _LAUNCH + found["waits"] * _WAIT) / chunk
        gain = on_cpu / (on_device + in_python)
        report.row(
            law, runs, round(found["launches"]), round(found["waits"]),
            found["moved"] / chunk / 1e6, found["at_work"], found["memory"],
            1e6 * on_device, 1e6 * in_python, 1e6 * on_cpu, gain,
        )  # fmt: skip
        target = 20 if (law, runs) == cases[0] else 10
        report.at_least(f"Estimated gain of an A100 over two cores: {law}, {runs}", gain, target)
        report.at_most(f"Memory over a chunk's allowance: {law}, {runs}", found["memory"], 1)
