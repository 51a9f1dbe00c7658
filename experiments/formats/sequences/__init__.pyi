from ._composition import gc_share
from ._pairing import reverse_complement
from ._read import checked_bases, read_records, read_sequence
from ._records import Record

__all__ = [
    "Record",
    "checked_bases",
    "gc_share",
    "read_records",
    "read_sequence",
    "reverse_complement",
]
