"""For the site's API pages: show a default that is a named number as the number itself."""

import importlib

import griffe


class NumbersForNames(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName):
                module = importlib.import_module(func.module.path)
                value = getattr(module, parameter.default.name, None)
                if isinstance(value, int | float):
                    parameter.default = repr(value)
