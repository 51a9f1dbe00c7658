"""`python -m experiments` is the `unzipflow` command."""

from ._cli import main

if __name__ == "__main__":
    main()
