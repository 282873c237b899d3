"""`Spec` to text, for `gr1hw convert`."""

from gr1hw.spec.write.gr1 import to_gr1
from gr1hw.spec.write.slugsin import lost_in_slugsin, to_slugsin

__all__ = ["lost_in_slugsin", "to_gr1", "to_slugsin"]
