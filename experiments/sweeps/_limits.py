"""What any sweep refuses, known before anything heavy is imported."""

from landscape.errors import InputError

from ._task import Task

MOST_POINTS = 10**6
MOST_JSON_POINTS = 10**5


def require_points(points: int, most: int, what: str) -> None:
    """Refuse a grid that is too large. `what` is the sort of sweep that has this limit."""
    if points > most:
        raise InputError(
            f"The grid has {points:,} points, past the limit of {most:,} for {what}. "
            "Split it, or make it coarser."
        )


def plotted_variables(text: str | None, task: Task) -> list[str]:
    """The names in the `text` of --plot. One that this sweep cannot draw is refused."""
    pictures = task.pictures
    known = [
        *(name for name, variable in task.variables.items() if not variable.words),
        "status",
        *(name for name, picture in pictures.items() if not picture.lacking),
    ]
    names = list(dict.fromkeys(name.strip() for name in text.split(","))) if text else []
    dimensions = [name for name, values in task.axes.items() if len(values) > 1]
    for name in names:
        if name not in known:
            hint = f" {name} needs {pictures[name].lacking}." if name in pictures else ""
            raise InputError(f"--plot {name} is not one of {', '.join(known)}.{hint}")
        if name in pictures:
            if pictures[name].needs_one_dimension and len(dimensions) != 1:
                raise InputError(
                    f"--plot {name} needs one dimension, and this grid has {len(dimensions)}."
                )
        elif not dimensions or len(set(dimensions) - {"seed"}) > 2:
            raise InputError(
                f"--plot needs one or two dimensions, and this grid has {len(dimensions)}. "
                "Draw a selection from Python, with plot.sweep_map."
            )
    return names
