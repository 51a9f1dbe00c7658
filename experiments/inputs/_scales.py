"""The physical size of the model's units."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from landscape.limits import BOLTZMANN

_KINDS = {
    "displacement": {"d", "d_predicted", "d_lower", "d_upper", "d_md", "d_maxwell", "d_detach"}
    | {"w", "load", "extension", "mean_extension"},
    "force": {"force", "peak_force", "sigma_onset", "force_lower", "force_upper", "force_detach"}
    | {"force_predicted"},
    "held": {"lag", "path", "detachment"},
    "energy": {"energy", "work", "heat", "stored", "cohesive", "elastic", "dissipated"}
    | {"energy_drop", "barrier_forward", "barrier_backward", "hysteresis", "free_energy"},
    "stiffness": {"stiffness", "grip_stiffness"},
    "time": {"t", "lifetime"},
    "frequency": {"rate_forward", "rate_backward"},
    "temperature": {"temperature"},
    "speed": {"rate"},
}


@dataclasses.dataclass(frozen=True)
class Unit:
    """One unit of the model is `size` of the user's unit `name`, and `si` in SI."""

    size: float = 1.0
    name: str = ""
    si: float = 1.0


@dataclasses.dataclass(frozen=True)
class Scales:
    """Displacement in units of u_r, force in E L/u_r, and time in relaxation times."""

    displacement: Unit = Unit()
    force: Unit = Unit()
    time: Unit = Unit()
    control: str = dataclasses.field(default="displacement", compare=False)
    n: int | None = dataclasses.field(default=None, compare=False)
    """The unit of temperature is E L/n."""

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Scales":
        """From an experiment's stored settings."""
        units: dict[str, Any] = {
            kind: Unit(**unit) for kind, unit in settings.get("scales", {}).items()
        }
        return cls(**units).within(settings)

    def within(self, settings: Mapping[str, Any]) -> "Scales":
        n = settings.get("n")
        control = settings.get("control") or "displacement"
        return dataclasses.replace(self, control=control, n=n if isinstance(n, int) else None)

    def stored(self) -> dict[str, Any]:
        return {k: dataclasses.asdict(getattr(self, k)) for k in ("displacement", "force", "time")}

    def __bool__(self) -> bool:
        return bool(self.displacement.name)

    def unit_of(self, quantity: str) -> Unit:
        """The unit of a column or variable, by its name."""
        name = quantity.removesuffix("_error").removesuffix("_std")
        kind = next((kind for kind, names in _KINDS.items() if name in names), None)
        length, force, time = self.displacement, self.force, self.time
        held = force if self.control == "force" else length
        if not self or kind is None or (kind in ("speed", "frequency") and not time.name):
            return Unit()
        if kind == "held":
            return held
        if kind == "frequency":
            return Unit(1 / time.size, f"1/{time.name}", 1 / time.si)
        if kind == "temperature":
            kelvin = force.si * length.si / ((self.n or 1) * BOLTZMANN)
            return Unit(kelvin, "K", kelvin) if self.n else Unit()
        if kind == "energy":
            return Unit(
                force.size * length.size, f"{force.name} {length.name}", force.si * length.si
            )
        if kind in ("stiffness", "speed"):
            top, bottom = (force, length) if kind == "stiffness" else (held, time)
            return Unit(top.size / bottom.size, f"{top.name}/{bottom.name}", top.si / bottom.si)
        return getattr(self, kind)

    def convert(self, quantity: str, values: Any) -> Any:
        unit = self.unit_of(quantity)
        return values * unit.size if unit.name else values

    def label(self, quantity: str, text: str | None = None) -> str:
        name = self.unit_of(quantity).name
        return f"{text or quantity} ({name})" if name else text or quantity

    def show(self, quantity: str, value: float, digits: int = 9) -> str:
        return f"{self.convert(quantity, value):.{digits}g} {self.unit_of(quantity).name}".strip()


NO_SCALES = Scales()
MOLECULE_UNITS = Scales(Unit(1.0, "nm", 1e-9), Unit(1.0, "pN", 1e-12), Unit(1.0, "s", 1.0))
