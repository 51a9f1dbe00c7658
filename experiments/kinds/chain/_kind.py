"""The chain's record in the registry."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.formats import has_sequence_suffix, has_table_suffix
from experiments.registry import Kind
from experiments.settings import INSTRUMENT_TERMS, SettingValues
from landscape.errors import InputError

from ._commands import COMMANDS, THERMAL_FLAGS, chain_flags
from ._experiment import Experiment
from ._reader import CHAIN_SETTINGS, read_chain

if TYPE_CHECKING:
    import xarray as xr

    from experiments.explorer import Page
    from experiments.fitting import Model, Options, Plan
    from experiments.results import Progress
    from experiments.sweeps import Task

    from ._fit_model import SpecimenModel

# Beyond this a page takes minutes to make and hundreds of megabytes to hold.
_MAX_EXPLORER_N = 2000
_SETTINGS_OF_FORMAT_1 = {
    "n", "nu", "grip_stiffness", "bond", "reversible", "strength", "disorder", "seed", "sequence",
    "gc_strength", "path", "rate", "d", "scales", "title", "source",
}  # fmt: skip


def _results() -> dict[str, type]:
    from dynamics import Ensemble, Run
    from landscape import Equilibrium, Rates

    return {"run": Run, "equilibrium": Equilibrium, "rates": Rates, "ensemble": Ensemble}


def _fit_model(experiment: Experiment) -> "Model":
    from ._fit_model import SpecimenModel

    return SpecimenModel(experiment)


def _fit_plan(model: "SpecimenModel", varied: Collection[str], options: "Options") -> "Plan":
    from ._fit import fit_plan

    return fit_plan(model, varied, options)


def _page(experiment: Experiment, progress: "Progress") -> "Page":
    experiment.require_single()
    experiment.require_smooth_size()
    experiment.require_n(_MAX_EXPLORER_N, "the explorer")
    if experiment.held == "force":
        raise InputError("The explorer holds the displacement. Set control to displacement.")
    from .page import chain_page

    return chain_page(experiment, progress)


def _uses_of(file: Path) -> list[str]:
    if has_sequence_suffix(file):
        return [f"unzipflow run --sequence {file} --nu 0.1"]
    return [f"unzipflow run --strength {file} --nu 0.1"] if has_table_suffix(file) else []


def _with_nodes(result: object, dataset: "xr.Dataset") -> "xr.Dataset":
    chain = getattr(result, "chain", None)
    if chain is None:
        return dataset
    if chain.strength is not None:
        dataset["strength"] = ("node", chain.strength)
    return (
        dataset.assign_coords(node=[*range(1, chain.n + 2)]) if "node" in dataset.dims else dataset
    )


def _attributes(result: str, settings: SettingValues) -> SettingValues:
    main: SettingValues = {
        name: settings[name] for name in ("n", "nu", "rate", "bond") if name in settings
    }
    attributes = {name: value for name, value in main.items() if not isinstance(value, list)}
    if result != "fit" and settings.keys() <= _SETTINGS_OF_FORMAT_1:
        attributes["format"] = 1  # so that it opens in every release
    return attributes


def _sweep_task() -> "type[Task]":
    from .sweeps import ChainTask

    return ChainTask


KIND = Kind(
    description=Experiment,
    other_settings=CHAIN_SETTINGS,
    reader=read_chain,
    uses_of=_uses_of,
    commands=COMMANDS,
    results=_results,
    datasets=("landscape",),
    stored_arrays=_with_nodes,
    stored_attributes=_attributes,
    fit_model=_fit_model,
    fit_plan=_fit_plan,
    fit_flags=INSTRUMENT_TERMS,
    sweep_task=_sweep_task,
    sweep_settings={name: CHAIN_SETTINGS[name] for name in THERMAL_FLAGS},
    page=_page,
    page_flags=chain_flags("path", "temperature"),
)
