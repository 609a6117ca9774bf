"""Messages that are safe on disk but not yet in the store."""

from .database import NAME, DamagedSpoolError
from .mending import mend_spool, spool_damage
from .message import NO_SOURCE, Message, Received, digest_of, now
from .spool import Spool, opened, receiving
