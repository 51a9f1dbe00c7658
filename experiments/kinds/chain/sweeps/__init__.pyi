from ._task import ChainTask

__all__ = [
    "ChainTask",
]
