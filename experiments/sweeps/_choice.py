"""Which kind a sweep is of, and so which `Task` computes it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.reading import opened
from experiments.registry import Kind, description_of, kind_named, kinds
from experiments.results import stored_switches
from experiments.settings import Axis, Document, SettingValues, Switch
from landscape.errors import InputError

from ._axes import is_axis
from ._task import Switches, Task

if TYPE_CHECKING:
    import xarray as xr


def task_of(experiment: object, given: SettingValues, switches: Mapping[str, bool]) -> Task:
    """The task for the arguments of `sweep`."""
    description = (
        None
        if experiment is None
        else description_of(experiment, "what read_experiment gives", lambda kind: kind.sweep_task)
    )
    kind = kinds()[0] if description is None else kind_named(description.kind)
    task = _task_class(kind)
    chosen = {name: True for name, is_on in switches.items() if is_on}
    if foreign := chosen.keys() - set(task.switch_names):
        raise InputError(f"{min(foreign)} does not apply to a sweep of a {kind.name}.")
    return task.of(description, given, **chosen)


def read_task(file: str | None, flags: SettingValues, switches: Mapping[str, bool | None]) -> Task:
    """The task for a command line. A switch that is None was not given."""
    chosen = {name: is_on for name, is_on in switches.items() if is_on is not None}
    if file is None:
        takers = (kind for kind in kinds() if flags.keys() <= kind.sweep_settings.keys())
        document = Document(next(takers, kinds()[0]).name)
    else:
        document = opened(file)
    stored = stored_switches(file, switches) if file and document.is_stored else None
    kind, usual = kind_named(document.kind), kinds()[0]
    own = _beyond(usual, kind, document, flags)
    # A file that also describes the usual kind is swept as that, unless it asks for more.
    if usual.name in kind.conversions and not own and stored is None:
        kind, document = usual, kind.conversions[usual.name](document)
    task = _task_class(kind)
    foreign = [name for name in flags if name not in kind.sweep_settings]
    foreign += [name for name, is_on in chosen.items() if is_on and name not in task.switch_names]
    if foreign:
        flag = _as_typed(foreign[0], flags.get(foreign[0]))
        if own and kind.conversions:
            raise InputError(
                f"With {own[0]} this is a sweep of a {kind.name}, to which {flag} does not apply. "
                "Leave one of them out."
            )
        uses = usual.uses_of(Path(file)) if file and foreign[0] in usual.sweep_settings else []
        hint = f" For a {usual.name}, give the file as in {uses[0]}." if uses else ""
        raise InputError(f"{flag} does not apply to a sweep of a {kind.name}. Leave it out.{hint}")
    return task.read(document, flags, Switches(chosen, stored or {}))


def task_class_of(grid: "xr.Dataset") -> type[Task]:
    """The class that made a finished sweep. One that does not say is of the usual kind."""
    return _task_class(kind_named(grid.attrs.get("model", kinds()[0].name)))


def _task_class(kind: Kind) -> type[Task]:
    if kind.sweep_task is None:
        raise InputError(f"A {kind.name} cannot be swept.")
    return kind.sweep_task()


def _beyond(usual: Kind, kind: Kind, document: Document, flags: SettingValues) -> list[str]:
    """The flags and the axes of a sweep of `kind` that a sweep of the `usual` kind cannot take."""
    found = []
    for name, value in (document.settings | flags).items():
        if name not in kind.sweep_settings:
            continue
        is_shared = name in usual.sweep_settings
        is_shared_axis = is_shared and isinstance(usual.sweep_settings[name].type, Axis)
        if name in flags and not is_shared:
            found.append(_as_typed(name, value))
        elif is_axis(kind.sweep_settings[name], value) and not is_shared_axis:
            found.append(f"a list for {name}")
    return found


def _as_typed(name: str, value: object) -> str:
    """The flag that gave a setting this value."""
    types = (kind.sweep_settings[name].type for kind in kinds() if name in kind.sweep_settings)
    switch = next(types, None)
    if isinstance(switch, Switch) and value is False:
        return switch.off
    return f"--{name.replace('_', '-')}"
