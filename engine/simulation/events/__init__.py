"""The event kernel, which runs any line: with routes, batches, people, speeds and shifts."""

from .records import BLOCKED, CHANGEOVER, IDLE, OFF_SHIFT, RUNNING, STARVED
from .running import Events
