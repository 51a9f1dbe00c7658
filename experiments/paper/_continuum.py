"""The paper's figures of the continuum layer."""

import numpy as np
from matplotlib.axes import Axes

from experiments.drawing import style
from experiments.kinds.chain.pictures import cycle
from landscape import Continuum

from ._sheet import Sheet


def phase_diagram(sheet: Sheet) -> None:
    """Draw the front's position against load, with the reduced energy at three loads."""
    layer = Continuum(1.0)
    (ax,) = sheet.panels(("d", "zeta"), titles=(r"Phase diagram, $\nu=1$",))
    sheet.figure.set_size_inches(6.4, 5.0)
    cycle(layer, ax, "zeta", top=1.34)
    ax.set(xlim=(0.97, 1.34), ylim=(-0.04, 1.62), yticks=np.linspace(0, 1, 6))
    # An inset shows the reduced energy in the middle of each range between these loads.
    bounds = [1, layer.d_maxwell, layer.d_md, 1.32]
    for place, (low, high) in enumerate(zip(bounds, bounds[1:], strict=False)):
        d = (low + high) / 2
        inset = ax.inset_axes((0.06 + 0.325 * place, 0.73, 0.26, 0.2), label=f"inset d={d:.4f}")
        _reduced_energy(inset, layer, d)
        ax.annotate(
            "",
            (d, 1.01),
            (0.19 + 0.325 * place, 0.73),
            textcoords="axes fraction",
            arrowprops={"arrowstyle": "->", "lw": 0.6},
        )
    sheet.legend()


def _reduced_energy(ax: Axes, layer: Continuum, d: float) -> None:
    """Draw the energy against the front's position at the load `d`, with its extrema."""
    zeta = np.linspace(0.3 * (d - 1), 1, 200)
    energy, points = layer.reduced_energy(zeta, d), layer.critical_points(d)
    ax.plot(zeta, energy, color="black", lw=1, label="_reduced energy")
    ax.plot([0, 1], [0.5, 0.5], color=style.GREY, lw=0.7, ls="--", label="_detached energy")
    for stable, look, name in (
        (True, style.MINIMUM, "_minimum"),
        (False, style.SADDLE, "_maximum"),
    ):
        chosen = points.stable == stable
        ax.plot(points.zeta[chosen], points.energy[chosen], label=name, **look)
    ax.set(xlim=(0, 1.03), ylim=(0.43, 0.62), xticks=[0, 1], yticks=[0.5])
    ax.tick_params(labelsize=7, pad=1)
    ax.set_title(rf"$\hat J(\zeta)$ at $d={d:.2f}$", fontsize=8, pad=2)


def force_and_energy(sheet: Sheet) -> None:
    """Draw the cycle's force and energy against load."""
    titles = (r"(a) Force, $\nu=0.3$", r"(b) Energy, $\nu=0.3$")
    left, right = sheet.panels(("d", "force"), ("d", "energy"), titles=titles)
    cycle(Continuum(0.3), left, "force")
    cycle(Continuum(0.3), right, "energy")
    sheet.legend()


def fields_and_forces(sheet: Sheet) -> None:
    """Draw the displacement field and the force curve for three values of ν."""
    left, right = sheet.panels(
        ("Position $x$", "Displacement $w$"),
        ("d", r"Force $\sigma/\sigma(0)$"),
        titles=(r"(a) Fields at $\zeta=0.5$", "(b) Force curves; dotted is unstable"),
    )
    x = np.linspace(0, 1, 201)
    right.plot([0, 1, 9.5], [0, 1, 1], label=r"$\nu\to0$", **style.BRANCH)
    for nu, color in ((0.1, style.BLUE), (0.25, style.VERMILION), (10, style.GREEN)):
        layer, name = Continuum(nu), rf"$\nu={nu}$"
        left.plot(x, layer.field(x, 0.5), color=color, label=name)
        stable, unstable = np.linspace(0, layer.zeta_md, 200), np.linspace(layer.zeta_md, 1, 200)
        onset = layer.sigma_onset
        right.plot(
            np.append(0, layer.load(stable)),
            np.append(0, layer.force(stable)) / onset,
            color=color,
            label=name,
        )
        right.plot(
            layer.load(unstable),
            layer.force(unstable) / onset,
            color=color,
            ls=":",
            label=f"_{name}, unstable",
        )
    sheet.legend()


def onset_force(sheet: Sheet) -> None:
    """Draw the force at which the front sets off, against ν and against u_r/L."""
    left, right = sheet.panels(
        ("nu", r"$\sigma(0)$"),
        (r"$u_r/L$", r"$\lambda(0)/\sqrt{EG}$"),
        titles=("(a) Onset force", "(b) Debonding force"),
    )
    x = np.linspace(0.005, 4, 400)
    left.plot(x, [Continuum(nu).sigma_onset for nu in x], color="black", label="_sigma(0)")
    for ratio in (0.25, 1, 4):
        layers = [Continuum(slender * ratio**0.5) for slender in x]
        forces = [layer.onset_force(1, ratio) / layer.critical_force(1, ratio) for layer in layers]
        right.plot(x, forces, label=f"$G/E={ratio}$")
    right.plot([0, 4], [1, 1], label=r"$\lambda_c=\sqrt{EG}$", ls="--", **style.BRANCH)
    right.legend()
