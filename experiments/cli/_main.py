"""Starting the command, and turning its end into an exit status."""

import gc
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Sequence

from experiments.results import discard_unfinished
from experiments.sweeps import allocate_on_demand, require_backend
from landscape.errors import ExpectedFailure, InputError

INTERRUPTED = 130


def main() -> None:
    """The entry point.

    The work runs in a thread, because the main thread hears Ctrl-C only between Python
    statements, and compiling is one long statement.
    """
    status = [1]
    try:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        gc.set_threshold(20_000)  # importing and tracing make many objects, and little garbage
        allocate_on_demand()
        for stream in (sys.stdout, sys.stderr):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
        warnings.formatwarning = lambda message, *_, **__: f"unzipflow: {message}\n"
        threading.stack_size(64 * 2**20)
        worker = threading.Thread(target=lambda: status.append(execute(sys.argv[1:])), daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(0.2)
        sys.stdout.flush()
    except KeyboardInterrupt:
        discard_unfinished()
        show_cursor = "\x1b[?25h\n" * sys.stderr.isatty()
        os.write(2, f"{show_cursor}Interrupted.\n".encode())
        status.append(INTERRUPTED)
    except BrokenPipeError:
        pass
    sys.stderr.flush()
    # Everything is on disk by now. Tearing JAX down takes longer than a short run does.
    os._exit(status[-1])


def execute(arguments: Sequence[str]) -> int:
    """Run one command in this process: 0 done, 1 failed or disagreed, 2 bad input."""
    import cyclopts

    from ._app import application
    from ._hints import refuse_split_values

    try:
        refuse_split_values(arguments)
        return application()(list(arguments), exit_on_error=False, print_error=False) or 0
    except cyclopts.CycloptsError as error:
        return _complain(f"{str(error).strip()} See --help.", 2)
    except BrokenPipeError:
        return 0
    except MemoryError:
        return _complain("There is not enough memory. Use a smaller n or grid.", 1)
    except Exception as error:
        return _complain(*_explained(error))


def _explained(error: Exception) -> tuple[str, int]:
    if "jax" in sys.modules:
        # A platform that cannot start fails at whatever uses it first, in many ways.
        try:
            require_backend()
        except InputError as cause:
            return str(cause), 2
    if isinstance(error, InputError):
        return str(error), 2
    if os.environ.get("UNZIPFLOW_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, ExpectedFailure):
        return str(error), 1
    what = f"{type(error).__name__}: {error}".rstrip(".: ")
    return f"{what}. Set UNZIPFLOW_DEBUG=1 for the traceback.", 1


def _complain(message: str, status: int) -> int:
    print(f"unzipflow: {' '.join(message.split())}", file=sys.stderr)
    return status
