"""What goes into a project: logs, a line's settings, and the quality of what is there."""

from .files import Files
from .form import Question
from .intake import Intake
from .line_draft import Daily, FeederDraft, LineDraft, LoopDraft
from .quality import Quality
from .vocabulary import Vocabulary
