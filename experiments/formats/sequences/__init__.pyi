from ._composition import gc_share
from ._folding import could_pair_further, hairpin_in, plain_fold
from ._pairing import reverse_complement
from ._read import checked_bases, read_records, read_sequence
from ._records import SequenceRecord

__all__ = [
    "SequenceRecord",
    "checked_bases",
    "could_pair_further",
    "gc_share",
    "hairpin_in",
    "plain_fold",
    "read_records",
    "read_sequence",
    "reverse_complement",
]
