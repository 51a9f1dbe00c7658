"""The system's record in the registry."""

from typing import TYPE_CHECKING

from experiments.registry import Kind

from ._experiment import SystemExperiment

if TYPE_CHECKING:
    from experiments.sweeps import Task

_STATE = ("node", "component")


def _results() -> dict[str, type]:
    from dynamics import SystemRelaxation, SystemRun
    from landscape import SystemPoints, SystemSurface

    return {
        "system run": SystemRun,
        "system relaxation": SystemRelaxation,
        "system points": SystemPoints,
        "system surface": SystemSurface,
    }


def _model_class() -> type:
    from landscape import System

    return System


def _sweep_task() -> "type[Task]":
    from ._sweep import SystemTask

    return SystemTask


KIND = Kind(
    description=SystemExperiment,
    commands=(),
    results=_results,
    model_class=_model_class,
    sweep_task=_sweep_task,
    stored_dimensions={
        "fields": ("row", *_STATE),
        "final": _STATE,
        "choices": ("choice",),
        "minima_x": ("minima", *_STATE),
        "saddles_x": ("saddles", *_STATE),
        "saddles_connects": ("saddles", "side"),
        "directions": ("axis", *_STATE),
        "around": _STATE,
        "x": ("x",),
        "y": ("y",),
        "energy": ("y", "x"),
    },
)
