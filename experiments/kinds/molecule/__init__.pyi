from ._kind import KIND
from ._pictures import force_extension, front_probability, front_profile, pulling_cycle, rip_forces

__all__ = [
    "KIND",
    "force_extension",
    "front_probability",
    "front_profile",
    "pulling_cycle",
    "rip_forces",
]
