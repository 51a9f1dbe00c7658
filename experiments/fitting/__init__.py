"""A model's parameters, and their errors, from measured curves.

Each file imports only those before it in this list, which is also the order to read them in:

    _wording, _start            numbers in sentences, and the experiment that a fit starts from
    _rows, _signal              a recording's rows, and what they show without any model
    _model                      `Model`: a kind's curve, and its rules for a recording
    _names, _preparation        which parameters are varied, and which rows are used
    _series, _problem           the residuals and their derivatives
    _alignment, _search         the least squares
    _covariance, _estimates     the errors
    _suspects                   the usual causes of a wrong fit
    _strategy                   `Strategy`: what a kind adds to the search and to the suspects
    _pull_test                  the model and the strategy of a specimen that is pulled to failure
    _diagnosis, _verdict        which values are in doubt, and why
    _result, _fit               `fit`, which takes all the steps above, and what it returns
    _picture, _report           what the command shows and writes
"""

import lazy_loader

# The names are in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
