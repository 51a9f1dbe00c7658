"""A progress bar for the commands."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

Progress = Callable[[float], None] | None
"""Called with the fraction done."""


@contextlib.contextmanager
def progress_bar(name: str) -> Iterator[Progress]:
    """A bar with the time left, on a terminal only, once the work has lasted a second."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(name, total=None)
    delay = threading.Timer(1.0, bar.start)
    delay.start()
    try:
        yield lambda fraction: bar.update(task, completed=fraction, total=1)
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()
