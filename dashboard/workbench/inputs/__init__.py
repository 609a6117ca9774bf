"""What goes into a project: logs, a line's settings, and the quality of what is there."""

from .files import Files
from .form import Control
from .intake import Intake
from .line_draft import FeederDraft, LineDraft, LoopDraft, ShiftDraft
from .plant_draft import PlantDraft
from .quality import DataQuality
from .vocabulary import Vocabulary
