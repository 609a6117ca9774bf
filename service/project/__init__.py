"""A folder with its settings, its store and its reports."""

from .archive import load_report
from .project import Options, Project
from .pulls import pull_problems
from .upkeep import Forgotten
from .verification import SCRUB_BYTES, STATUS_BYTES, Damaged, Verification, damage_words, described
