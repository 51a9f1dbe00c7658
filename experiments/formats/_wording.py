"""Parts of the messages of the readers."""

from collections.abc import Sequence


def abridged(items: Sequence[str], most: int) -> str:
    """The items with commas between them, and an ellipsis in place of all but the first `most`."""
    listed = ", ".join(items[:most])
    return f"{listed}, …" if len(items) > most else listed
