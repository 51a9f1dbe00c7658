"""The paper's figures of the discrete chain. Every maximum-delay curve is a real flow."""

import numpy as np
from matplotlib.axes import Axes

from dynamics import FlowError, Run, simulate
from experiments.drawing import style
from experiments.formats import NO_UNITS
from experiments.kinds.chain.checks import confirm_run
from experiments.kinds.chain.pictures import stable_lines
from landscape import Chain, branches

from ._sheet import Sheet

_SHORT, _LONG = Chain(6, 0.3), Chain(30, 0.3)
_FORCE_AXES = ("d", "force")


def maximum_delay(sheet: Sheet) -> None:
    (ax,) = sheet.panels(_FORCE_AXES, titles=(r"Maximum delay, $n=6$, $\nu=0.3$",))
    _branches(ax, _SHORT, 4.2, numbered=True)
    _flow(ax, _SHORT, [0, 4.2])
    sheet.legend()


def maxwell(sheet: Sheet) -> None:
    (ax,) = sheet.panels(_FORCE_AXES, titles=(r"Maxwell convention, $n=6$, $\nu=0.3$",))
    _branches(ax, _SHORT, 4.2, numbered=True)
    _maxwell(ax, _SHORT, 4.2)
    sheet.legend()


def work_split(sheet: Sheet) -> None:
    """Shade the dissipated, cohesive and elastic parts of the work.

    The load stops just after the third jump, the last that the Maxwell path makes bond by bond.
    """
    (ax,) = sheet.panels(_FORCE_AXES, titles=(r"Where the work goes, $n=6$, $\nu=0.3$",))
    table = branches(_SHORT)
    end = float(table.d_upper[2])
    curve = _flow(ax, _SHORT, [0, end]).curve
    steps = table.maxwell([end])
    ties, xi = steps.d[:3], np.arange(3)
    # The Maxwell path as far as branch 3, continued along that branch to the end of the flow.
    d = np.concatenate([[0], np.repeat(ties, 2), [end]])
    force = table.force(np.concatenate([[0], np.column_stack([xi, xi + 1]).ravel(), [3]]), d)
    ax.plot(d, force, label="Maxwell path", **style.MAXWELL)
    areas = {
        "Dissipated": (
            np.append(curve.d, d[::-1]),
            np.append(curve.force, force[::-1]),
            style.VERMILION,
        ),
        "Cohesive": (d, force, style.ORANGE),
        "Elastic": (np.array([0, end, end]), np.array([0, force[-1], 0]), style.SKY),
    }
    for name, (x, y, color) in areas.items():
        size = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2  # the shoelace formula
        sheet.area(ax, f"{name} area", x, y, color, f"{name}, {size:.4f}")
    sheet.legend()


def partial_cycle(sheet: Sheet) -> None:
    _cycle(sheet, maxwell_top=2.1, flow_top=2.5)


def complete_cycle(sheet: Sheet) -> None:
    _cycle(sheet, maxwell_top=3.3, flow_top=3.3)


def _cycle(sheet: Sheet, maxwell_top: float, flow_top: float) -> None:
    titles = (r"(a) Maxwell, $n=30$, $\nu=0.3$", r"(b) Maximum delay, $n=30$, $\nu=0.3$")
    left, right = sheet.panels(_FORCE_AXES, _FORCE_AXES, titles=titles)
    for ax in (left, right):
        _branches(ax, _LONG, 3.3)
    _maxwell(left, _LONG, maxwell_top)
    _flow(right, _LONG, [0, flow_top, 0])
    sheet.legend()


def _branches(ax: Axes, chain: Chain, top: float, numbered: bool = False) -> None:
    table = branches(chain)
    lines = stable_lines(table, 0, top)
    ax.plot(lines.d, lines.force, label="Stable branches", **style.BRANCH)
    for xi in table.xi if numbered else ():
        d = min(table.d_upper[xi], top - 0.15)
        ax.annotate(
            rf"$\xi={xi}$",
            (d, table.force(xi, d)),
            (2, 3),
            textcoords="offset points",
            fontsize=7.5,
        )


def _maxwell(ax: Axes, chain: Chain, top: float) -> None:
    path = branches(chain).along([top], "maxwell")
    solid: style.Style = style.MAXWELL | {"lw": 1.5, "ls": "-"}
    ax.plot(path.d, path.force, label="Maxwell path", **solid)


def _flow(ax: Axes, chain: Chain, path: list[float]) -> Run:
    """Run and confirm the flow along `path`, and draw it over the analytic path."""
    predicted, run = branches(chain).along(path), simulate(chain, path)
    if problems := confirm_run(run).problems:
        raise FlowError(problems[0])
    ax.plot(predicted.d, predicted.force, color="#D9D9D9", lw=4, zorder=1, label="Analytic path")
    style.by_direction(ax, run.curve, "force", NO_UNITS)
    return run
