"""The line as it is now: its states, its buffers, this shift's output, and how urgent each stop is.

It needs only the newest rows and any latest report, and does not load the engine.
"""

from .present import MachineNow, Present, look
from .slack import Slack
