"""A model's parameters, and their errors, from measured curves."""

from ._fit import fit

__all__ = ["fit"]
