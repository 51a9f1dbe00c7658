"""How a setting is declared. Flags, TOML keys, axes, stored attributes and docs follow from it."""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from landscape.errors import InputError
from landscape.limits import Limit

from ._values import axis, items, number


class Kind:
    """The type of a setting: how a typed value becomes a checked one."""

    def read(self, name: str, value: Any) -> Any:
        return value

    def __str__(self) -> str:
        return "text"


class Text(Kind):
    def read(self, name: str, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{name} must be text, in quotes, not {value!r}.")
        return str(value)


class File(Kind):
    """A path, relative to the experiment file that names it, or what such a file would hold."""

    def __str__(self) -> str:
        return "a file"


@dataclasses.dataclass(frozen=True)
class Switch(Kind):
    off: str
    """The flag that turns it off."""

    def read(self, name: str, value: Any) -> bool:
        if value not in (True, False):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return bool(value)

    def __str__(self) -> str:
        return "true or false"


@dataclasses.dataclass(frozen=True)
class Choice(Kind):
    options: tuple[str, ...]

    def read(self, name: str, value: Any) -> str:
        if (word := str(value).strip().lower()) not in self.options:
            raise InputError(f"{name} = {value!r} is unknown. Use {self}.")
        return word

    def __str__(self) -> str:
        return f"{', '.join(self.options[:-1])} or {self.options[-1]}"


@dataclasses.dataclass(frozen=True)
class Number(Kind):
    """A number in the model's units. In a specimen it has the unit of the column `like`."""

    limit: Limit[Any]
    like: str = ""

    def read(self, name: str, value: Any, convert: Callable[[Any], Any] = lambda v: v) -> Any:
        return number(name, convert(value), self.limit)

    def __str__(self) -> str:
        return str(self.limit)


class Axis(Number):
    """A number, or in a sweep a list or range of them."""

    def read(self, name: str, value: Any, convert: Callable[[Any], Any] = lambda v: v) -> Any:
        return axis(name, value, lambda each: number(name, convert(each), self.limit), self.limit)

    def __str__(self) -> str:
        return f"{self.limit}; an axis"


class Numbers(Number):
    def read(self, name: str, value: Any, convert: Callable[[Any], Any] = lambda v: v) -> Any:
        return tuple(number(name, convert(each), self.limit) for each in items(name, value))

    def __str__(self) -> str:
        return f"a list, {self.limit}"


@dataclasses.dataclass(frozen=True)
class Measured(Kind):
    """A value that is typed with any unit of its kind, and held as a number of `unit`."""

    limit: Limit[float]
    unit: str

    def read(self, name: str, value: Any) -> float:
        return number(f"{name} ({self.unit})", value, self.limit)

    def __str__(self) -> str:
        return f"{self.limit} {self.unit}"


class Count(Number):
    """Of bases, as 4, "4 nt" or "2.2 kb"."""

    def read(self, name: str, value: Any, convert: Callable[[Any], Any] = lambda v: v) -> Any:
        counted = re.fullmatch(r"\s*([\d.]+)\s*(k?)(?:bp?|nt|bases|pairs)\s*", str(value))
        return super().read(
            name,
            round(float(counted[1]) * 1000, 6)
            if counted and counted[2]
            else counted[1]
            if counted
            else value,
        )


@dataclasses.dataclass(frozen=True)
class Physical(Kind):
    """A value that must be typed with a unit, and is held as typed."""

    unit: str

    def __str__(self) -> str:
        return f"with a unit, such as {self.unit}"


@dataclasses.dataclass(frozen=True)
class Setting:
    kind: Kind
    help: str
    tables: tuple[str, ...]
    """The TOML tables that may hold it."""
    group: str | None
    """Its heading in --help, or None if it has no flag."""
    key: str | None = None
    """Its name in those tables, where that is shorter than its own."""
    needs: str | None = None
    """The setting without which it has no effect."""
    default: Any = None

    @property
    def explained(self) -> str:
        """The help, with the choices and the default where it does not give them itself."""
        if self.default is None or "efault" in self.help:
            return self.help
        choices = (
            f" {self.kind}."
            if isinstance(self.kind, Choice) and self.kind.options[0] not in self.help
            else ""
        )
        shown = self.default if isinstance(self.default, str) else f"{self.default:g}"
        return (
            f"{self.help}{choices} Default: {shown} {getattr(self.kind, 'unit', '')}".strip() + "."
        )


def setting(
    kind: Kind,
    help: str,
    tables: tuple[str, ...],
    group: str | None,
    default: Any = None,
    *,
    key: str | None = None,
    needs: str | None = None,
) -> Any:
    """A field of a `Description`."""
    declared = Setting(kind, help, tables, group, key, needs, default)
    return dataclasses.field(
        default=default, repr=not isinstance(kind, File), metadata={"setting": declared}
    )


@dataclasses.dataclass(frozen=True)
class Description:
    """Base of the frozen dataclasses whose fields are settings. Making one checks them all."""

    kind: ClassVar[str]
    trace_units: ClassVar[tuple[str, str]] = ("mm", "N")
    """Those in which a measured curve is fitted."""

    @classmethod
    @functools.cache
    def declared(cls) -> Mapping[str, Setting]:
        fields = dataclasses.fields(cls)
        return {f.name: f.metadata["setting"] for f in fields if "setting" in f.metadata}

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            if (value := getattr(self, name)) is not None:
                self.__dict__[name] = declared.kind.read(name, value)

    @property
    def name(self) -> str:
        """The title, or else the file that it came from."""
        return getattr(self, "title", "") or getattr(self, "source", "")

    def require_companions(self, given: Mapping[str, Any]) -> None:
        """Refuse a setting that would be ignored. `given` holds those that it may depend on."""
        for name, declared in self.declared().items():
            needed = declared.needs
            if needed and getattr(self, name) is not None and given.get(needed) is None:
                raise InputError(f"{name} has no effect without {needed}.")

    def settings(self) -> dict[str, Any]:
        """The fields that are set, as JSON values."""
        values = dataclasses.asdict(self)
        return {
            k: list(v) if isinstance(v, tuple) else v for k, v in values.items() if v is not None
        }
