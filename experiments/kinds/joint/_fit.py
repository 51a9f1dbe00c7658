"""A joint, as a model to fit."""

from typing import Any

import numpy as np

from experiments.fitting import ALONG, Points, PullTest, Stage, Values, shots_up_to
from experiments.formats import Measurement
from landscape.joint import log_free_slip_range, states


class JointModel(PullTest):
    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        known = self.experiment.joint(**values).scaled()
        n = max(256, 1 << min(known.springs(), 4000).bit_length()) - 1
        reach = np.inf if whole else (data.x.max() - values["offset"]) / known.slip
        u = shots_up_to(lambda u: states(known, n, u), *log_free_slip_range(known), reach)

        def at(values: Values) -> tuple[Any, Any]:
            scaled = self.experiment.joint(**values).scaled()
            slip, load = states(scaled, n, u + values.get(ALONG, 0.0))
            return scaled.slip * slip, scaled.force * load

        return at
