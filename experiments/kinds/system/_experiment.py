"""What a file says of a system: its numbers and its energy's name, but never its code."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from experiments.settings import Description, SettingValues

if TYPE_CHECKING:
    from landscape import System


@dataclasses.dataclass(frozen=True)
class SystemExperiment(Description):
    """A system, for the store and for sweeps. None of its fields is a flag."""

    kind = "system"
    trace_names = ("Load", "Force")
    trace_units = ("", "")

    model: "System"
    energy: Callable[..., Any] | None = None
    """The function for a `model` that was loaded without one."""

    def system(self) -> "System":
        return dataclasses.replace(self.model, energy=self.energy) if self.energy else self.model

    @classmethod
    def of(cls, model: "System", /) -> Self:  # type: ignore[override]
        return cls(model)

    def settings(self) -> SettingValues:
        model = self.model
        has_one_drag = model.drag.min() == model.drag.max()
        return {
            "energy": model.name,
            "start": model.start.tolist(),
            "parameters": {name: value.tolist() for name, value in model.parameters.items()},
            "drag": float(model.drag.min()) if has_one_drag else model.drag.tolist(),
        }

    @classmethod
    def restored(cls, stored: SettingValues) -> SettingValues:
        from landscape import System

        numbers = (stored[name] for name in ("start", "parameters", "drag"))
        return {"model": System.without_code(str(stored["energy"]), *numbers)}
