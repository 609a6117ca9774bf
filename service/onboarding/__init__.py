"""From no project to a first one: a first look at a log, init, and the demo."""

from .demo import make_demo
from .inspection import Inspection, inspect
from .questions import Answers, Question, value_of
from .starter import start_project
