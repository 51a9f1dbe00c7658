"""A GIF of a run, for talks."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from dynamics import Run
from experiments.drawing import style
from landscape.dimensions import FORCE, LENGTH
from landscape.model import evenly, survey, travelled

from .._naming import caption
from .._scales import Scales
from ._flows import force_curve

_FRAMES = 120
_FRAME_MILLISECONDS = 70
# A longer chain is drawn through an even sample of its nodes.
_MOST_NODES = 120
# From this many nodes on, the chain is a line with no dots.
_TOO_MANY_FOR_DOTS = 60


@style.styled()
def animation(run: Run, name: str, scales: Scales) -> bytes:
    """The chain above its force curve, at evenly spaced moments. `run` must hold its fields."""
    assert run.fields is not None
    figure = Figure(figsize=(6.4, 5.0), dpi=100)
    canvas = FigureCanvasAgg(figure)
    above, below = figure.subplots(2)
    force_curve(run, below, scales=scales)
    style.title(figure, caption(run.chain, name))
    nodes = evenly(run.chain.n + 1, _MOST_NODES)
    fields = scales.convert(LENGTH, run.fields[:, nodes])
    peak = scales.convert(LENGTH, survey(run.chain.bond).peak)
    above.axhline(0, color="black", lw=2)
    above.axhline(peak, color=style.GREY, lw=0.7, ls="--")
    above.set(xlabel="Node", ylabel=scales.label(LENGTH, "Displacement"), xlim=(0, run.chain.n + 2))
    above.set_ylim(min(fields.min(), 0), 1.05 * max(fields.max(), peak))
    bonds = above.plot([], [], color=style.ORANGE, lw=1, animated=True)[0]
    chain = above.plot(
        [],
        [],
        "o-",
        color=style.BLUE,
        ms=3 if nodes.size < _TOO_MANY_FOR_DOTS else 0,
        animated=True,
    )[0]
    point = below.plot([], [], "o", color="black", animated=True)[0]
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)

    curve, frames = run.curve, []
    along = travelled(curve.d)
    for row in np.searchsorted(along, np.linspace(0, along[-1], _FRAMES)):
        intact = fields[row] < peak if run.chain.reversible else nodes >= curve.xi[row]
        # Each intact bond is a stroke from the substrate to its node, followed by a gap.
        bonds.set_data(
            np.repeat(nodes[intact] + 1, 3), np.outer(fields[row, intact], [0, 1, np.nan]).ravel()
        )
        chain.set_data(nodes + 1, fields[row])
        point.set_data(
            [scales.convert(LENGTH, curve.d[row])], [scales.convert(FORCE, curve.force[row])]
        )
        canvas.restore_region(background)
        for artist in (bonds, chain, point):
            figure.draw_artist(artist)
        frame = Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")
        frames.append(frame.quantize(method=Image.Quantize.FASTOCTREE))
    buffer = io.BytesIO()
    frames[0].save(
        buffer, "GIF", save_all=True, append_images=frames[1:], duration=_FRAME_MILLISECONDS, loop=0
    )
    return buffer.getvalue()
