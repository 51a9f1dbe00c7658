"""What any stepper says of its step."""

from typing import NamedTuple

from jaxtyping import Array


class StepReport(NamedTuple):
    """A solver's report on its step."""

    error: Array
    """The step's error, as a fraction of the error allowed."""
    taken: Array
    """The step's length, which a crossing may have cut short."""
    next_step: Array
