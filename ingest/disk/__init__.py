"""The store's files, their checksums, and how a change gets onto the disk whole."""

from .adoption import as_described, owners, readable
from .catalog import NAME as CATALOG
from .damage import Damage, DamageError, checksum
from .inspector import SUSPECTS, Inspector
from .migration import current, migrated
from .partitions import Partition, contents, split
from .tables import Draft, File, Kept, Landing, apply
from .transaction import Transaction, locked, settle
