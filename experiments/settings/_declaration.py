"""How a setting is declared. Flags, TOML keys, axes, stored attributes and docs follow from it."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, Self

from experiments.formats import TraceFormat, Unit, XMeaning
from landscape.errors import InputError

from ._types import File, Measured, ValueType
from ._values import ReadOnlySettingValues, SettingValues

Lapsing = Collection[str] | Callable[[object], Collection[str]]


@dataclasses.dataclass(frozen=True)
class Setting:
    type: ValueType
    help: str
    tables: tuple[str, ...]
    """The TOML tables that may hold it."""
    group: str | None
    """Its heading in --help, or None if it has no flag."""
    key: str | None = None
    """Its name in those tables, where that is shorter than its own."""
    needs: tuple[str, ...] = ()
    """It has no effect without one of these settings."""
    default: str | float | None = None
    replaces: Lapsing = ()
    """A file's settings that lapse when this is a flag; or a function from its value to those."""
    can_be_none: bool = False
    """Whether the word "none" switches it off."""
    fittable: bool = False
    """Whether `fit` can vary it."""
    metavar: str | None = None
    """What stands for its value in --help, where its type's own word is too vague."""

    @property
    def explained(self) -> str:
        """The help, followed by the default if it does not give that itself."""
        if self.default is None or "Default" in self.help:
            return self.help
        shown = self.default if isinstance(self.default, str) else f"{self.default:g}"
        unit = f" {self.type.unit}" if isinstance(self.type, Measured) else ""
        return f"{self.help} Default: {shown}{unit}."


def setting(
    type: ValueType,
    help: str,
    tables: tuple[str, ...],
    group: str | None,
    default: str | float | None = None,
    **more: Any,
) -> Any:
    """A field of a `Description`. The arguments are the fields of `Setting`."""
    declared = Setting(type, help, tables, group, default=default, **more)
    return dataclasses.field(
        default=default, repr=not isinstance(type, File), metadata={"setting": declared}
    )


@dataclasses.dataclass(frozen=True)
class Description:
    """Base of the frozen dataclasses whose fields are settings. Making one checks them all."""

    kind: ClassVar[str]
    """The name under which its `Kind` is registered."""
    trace_names: ClassVar[tuple[str, str]]
    """What the x and y of a measured curve are called."""
    trace_units: ClassVar[tuple[str, str]]
    """The units in which they are fitted."""
    x_meanings: ClassVar[tuple[XMeaning, ...]] = ()
    """What x can be, if it can be several things. The first is the usual one."""

    @classmethod
    @functools.cache
    def declared(cls) -> Mapping[str, Setting]:
        fields = dataclasses.fields(cls)
        return {f.name: f.metadata["setting"] for f in fields if "setting" in f.metadata}

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            if (value := getattr(self, name)) is not None:
                self.__dict__[name] = declared.type.read(name, value)

    @property
    def name(self) -> str:
        """The title, or else the file that it came from."""
        return getattr(self, "title", "") or getattr(self, "source", "")

    def require_companions(self, given: ReadOnlySettingValues) -> None:
        """Refuse a setting that would be ignored. `given` holds those that it may depend on."""
        for name, declared in self.declared().items():
            alone = declared.needs and all(given.get(each) is None for each in declared.needs)
            if alone and getattr(self, name) is not None:
                raise InputError(f"{name} has no effect without {' or '.join(declared.needs)}.")

    def trace_format(self) -> TraceFormat:
        return TraceFormat(self.trace_units, self.x_meanings)

    def trace_shown(self) -> tuple[Unit, Unit]:
        """The units of the x and y axes in the picture of a fit."""
        return Unit(name=self.trace_units[0]), Unit(name=self.trace_units[1])

    @classmethod
    def placeholders(cls, varied: Collection[str], given: Collection[str]) -> SettingValues:
        """Flags for the settings that a fit will find, and that were not `given` to start from."""
        return {}

    def written_beside(self, varied: Collection[str], fitted: Self) -> SettingValues:
        """What a fitted file needs beside the fitted numbers, as it would be typed."""
        return {}

    @classmethod
    def of(cls, model: Any, /, **rest: Any) -> Self:
        """The description of a model that was made in Python, such as a `Chain`."""
        raise NotImplementedError

    @classmethod
    def of_result(cls, result: object) -> Self:
        """One that would give `result` again. The result's field named `kind` holds its model."""
        return cls.of(getattr(result, cls.kind), **cls._settings_in(result))

    @classmethod
    def _settings_in(cls, result: Any) -> SettingValues:
        """The settings that the result has as fields of its own."""
        names = (field.name for field in dataclasses.fields(result))
        return {name: getattr(result, name) for name in names if name in cls.declared()}

    @classmethod
    def restored(cls, stored: SettingValues) -> SettingValues:
        """The constructor's arguments, from what `settings` gave."""
        return stored

    def settings(self) -> SettingValues:
        """The fields that are set, as JSON values."""
        values = dataclasses.asdict(self)
        return {
            k: list(v) if isinstance(v, tuple) else v for k, v in values.items() if v is not None
        }
