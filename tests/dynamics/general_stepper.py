from unittest import mock

from dynamics import simulate
from dynamics.events import _choice


def by_general_stepper(*arguments, **options):
    """A ramp by Rosenbrock's method, even for a law that the exponential stepper would take."""
    with mock.patch.object(_choice, "_MOST_SOFTENED", 0):
        return simulate(*arguments, **options)
