"""The physical size of the model's units."""

import dataclasses
from typing import Any

_KINDS = {
    "displacement": {"d", "d_predicted", "d_lower", "d_upper", "d_md", "d_maxwell", "d_detach"}
    | {"w", "lag", "load"},
    "force": {"force", "peak_force", "sigma_onset"},
    "energy": {"energy", "work", "heat", "stored", "cohesive", "elastic", "dissipated"}
    | {"energy_drop", "barrier_forward", "barrier_backward", "hysteresis"},
    "stiffness": {"stiffness", "grip_stiffness"},
    "time": {"t"},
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

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Scales":
        return cls(**{kind: Unit(**unit) for kind, unit in stored.items()})

    def __bool__(self) -> bool:
        return bool(self.displacement.name)

    def unit_of(self, quantity: str) -> Unit:
        """The unit of a column or variable, by its name."""
        kind = next((kind for kind, names in _KINDS.items() if quantity in names), None)
        length, force, time = self.displacement, self.force, self.time
        if not self or kind is None or (kind == "speed" and not time.name):
            return Unit()
        if kind == "energy":
            return Unit(
                force.size * length.size, f"{force.name} {length.name}", force.si * length.si
            )
        if kind in ("stiffness", "speed"):
            top, bottom = (force, length) if kind == "stiffness" else (length, time)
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
