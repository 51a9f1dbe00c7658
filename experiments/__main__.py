"""`python -m experiments` is the `unzipflow` command."""

from .cli import main

if __name__ == "__main__":
    main()
