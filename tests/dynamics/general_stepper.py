from unittest import mock

import numpy as np

from dynamics import simulate
from dynamics.events import _choice


def by_general_stepper(*arguments, **options):
    """A ramp by Rosenbrock's method, even for a law that the exponential stepper would take."""
    return _by_stepper(True, *arguments, **options)


def by_exponential_stepper(*arguments, **options):
    """A ramp that stops at every kink, even if stepping over them would be faster."""
    return _by_stepper(False, *arguments, **options)


def _by_stepper(general, *arguments, **options):
    def chosen(setup, softened):
        return np.full(softened.size, general)

    with mock.patch.object(_choice, "general_is_cheaper", chosen):
        return simulate(*arguments, **options)
