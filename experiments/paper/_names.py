"""The names of the figures, which are known before JAX loads."""

FIGURES = (
    "maximum_delay",
    "maxwell",
    "work_split",
    "partial_cycle",
    "complete_cycle",
    "phase_diagram",
    "continuum_force_energy",
    "fields_and_forces",
    "onset_force",
)
PAPER_FILES = (*FIGURES, *(f"{name}.csv" for name in FIGURES))
