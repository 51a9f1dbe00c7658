"""The kinds of thing that can be simulated. Reading, storing and the shared commands look here."""

import dataclasses
import importlib
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from landscape.errors import InputError

from .formats import FilePath
from .settings import (
    Description,
    Document,
    ReadOnlySettingValues,
    Setting,
    SettingValues,
    merged,
    with_units_read,
)

if TYPE_CHECKING:
    import xarray as xr

    from .explorer import Page
    from .fitting import Model, Options, Plan
    from .results import Fit, Progress, Report
    from .sweeps import Task

# Each has its record as KIND. The first is what flags describe when no file names a kind.
_BUILT_IN = (
    "experiments.kinds.chain",
    "experiments.kinds.molecule",
    "experiments.kinds.joint",
    "experiments.kinds.system",
)


class Command(NamedTuple):
    """A command of `unzipflow`. It is given --out, --json and --force, which it need not know."""

    function: Callable[..., "Report"]
    """Its name, docstring and arguments make the command's. It checks them before it loads JAX."""
    files: Sequence[str]
    """All that --out may write. A name with no suffix is a figure."""
    place: int = 0
    """Its place in the list of commands."""
    needs_out: Sequence[str] = ()
    """Switches that only add to the files."""
    examples: Sequence[str] = ()
    """Arguments that follow the command's name, shown at the end of its help."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Kind:
    """All that the shared folders know of a kind. What needs JAX comes through a function."""

    description: type[Description]
    results: Callable[[], Mapping[str, type]]
    """The classes that `save` stores, by the names that they have in a file."""
    commands: Sequence[Command]
    """The first is the one that messages point to. A kind with none is used from Python only."""
    other_settings: Mapping[str, Setting] = dataclasses.field(default_factory=dict)
    """Those that the `reader` takes beside the description's own."""
    reader: Callable[[Document, SettingValues], Any] | None = None
    """From a file and flags to a description or a `Batch`, if more than units must be read."""
    raw_settings: Callable[[FilePath], SettingValues | None] = lambda file: None
    """The settings that a file which is not TOML stands for, if it is one of this kind's."""
    uses_of: Callable[[Path], list[str]] = lambda file: []
    """Command lines that could use a file which was mistaken for an experiment's."""
    conversions: Mapping[str, Callable[[Document], Document]] = dataclasses.field(
        default_factory=dict
    )
    """By another kind's name: how to describe this thing as one of those."""
    model_class: Callable[[], type] | None = None
    """The class that stands for it in Python. `fit` and `sweep` take one."""
    fit_model: Callable[[Any], "Model"] | None = None
    """From a description to its model, which says what can be varied."""
    fit_plan: Callable[[Any, Collection[str], "Options"], "Plan"] | None = None
    """From that model, the varied names and the options, to the model and the strategy of one fit.

    None keeps the model, and takes the shared strategy.
    """
    fit_flags: Sequence[str] = ()
    """The settings that `fit` takes as flags."""
    fit_extras: Callable[["Fit"], "Report | None"] = lambda found: None
    """Lines, files and their units that go into the report of a fit, from its `findings`."""
    fit_files: Sequence[str] = ()
    """The names of those files."""
    sweep_task: Callable[[], "type[Task]"] | None = None
    """The class that says what a sweep gives, and how to compute a chunk of it."""
    sweep_settings: Mapping[str, Setting] = dataclasses.field(default_factory=dict)
    """The settings that `sweep` takes as flags."""
    page: Callable[[Any, "Progress"], "Page"] | None = None
    page_flags: Sequence[str] = ()
    """The settings that `explore` takes as flags."""
    datasets: Sequence[str] = ()
    """The stored results, beside sweeps, that `load` gives as an `xarray.Dataset`."""
    stored_dimensions: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)
    """The dimensions of stored arrays that are not columns, by name. Spare ones are left out."""
    stored_arrays: Callable[[object, "xr.Dataset"], "xr.Dataset"] = lambda result, dataset: dataset
    """Adds to a result's dataset what plain xarray should see of its model."""
    stored_attributes: Callable[[str, SettingValues], SettingValues] = lambda result, values: {}
    """The same for a file's attributes, from the result's name and the settings."""

    @property
    def name(self) -> str:
        return self.description.kind

    @property
    def settings(self) -> dict[str, Setting]:
        return {**self.description.declared(), **self.other_settings}

    def read(self, document: Document, flags: ReadOnlySettingValues) -> Any:
        flags = {name: value for name, value in flags.items() if value is not None}
        if self.reader:
            return self.reader(document, flags)
        given = merged(document, flags, self.settings)
        return self.description(**with_units_read(given, self.settings))


_added: dict[str, Kind] = {}


def register(kind: Kind) -> None:
    """Add a kind that is defined outside this package."""
    if any(kind.name == each.name for each in kinds()):
        raise InputError(f"There is a kind named {kind.name!r} already.")
    _added[kind.name] = kind


def kinds() -> list[Kind]:
    return [*(importlib.import_module(name).KIND for name in _BUILT_IN), *_added.values()]


def kind_named(name: str) -> Kind:
    for kind in kinds():
        if kind.name == name:
            return kind
    known = ", ".join(kind.name for kind in kinds())
    raise InputError(f"The kind {name!r} is unknown to this unzipflow, which has {known}.")


def description_of(subject: object, otherwise: str, suits: Callable[[Kind], object]) -> Description:
    """`subject` if it is a description, or else that of a model such as a `Joint`.

    `otherwise` names what the caller takes beside a model, for the message that refuses the rest.
    That message lists the models of the kinds for which `suits` is true.
    """
    if isinstance(subject, Description):
        return subject
    classes = {kind.model_class(): kind for kind in kinds() if kind.model_class}
    for cls, kind in classes.items():
        if isinstance(subject, cls):
            return kind.description.of(subject)
    names = ", ".join(f"a {cls.__name__}" for cls, kind in classes.items() if suits(kind))
    raise InputError(f"experiment must be {names} or {otherwise}, not {subject!r:.60}.")
