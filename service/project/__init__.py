"""A folder with its settings, its store and its reports."""

from .additions import free_name, is_of_uploads, with_table, without_machine
from .archive import load_report
from .contact import last_contact, note_contact
from .following import UPLOADS, kept_content
from .ledger import Ledger
from .overlaps import UploadOverlap, overlaps_of
from .project import Options, Project
from .pulls import pull_problems
from .rehearsal import Totals, changed_totals, copy_of
from .swapping import swap
from .upkeep import Forgetting, Forgotten, forget
from .uploads import Delivery, Upload, copies_of, deliver
from .verification import SCRUB_BYTES, STATUS_BYTES, Damaged, Verification, damage_words, described
