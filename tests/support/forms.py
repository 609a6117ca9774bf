"""Answering the workbench's questions with no page."""

from contextlib import nullcontext
from dataclasses import replace

from linelift.dashboard import workbench
from linelift.dashboard.workbench import Intake, Workbench


def quiet(step):
    pass


class Script:
    """A form that takes each guess, but for the answers that it is given by the start of a question's label."""

    def __init__(self, answers):
        self.answers, self.said, self.asked, self.tables = answers, [], [], {}

    def text(self, question):
        self.asked.append(question)
        return next((each for start, each in self.answers.items() if question.label.startswith(start)), question.guess)

    one_of_many = one_of_few = tick = text
    busy = nullcontext

    def say(self, words, tone="plain"):
        self.said.append(words)

    heading = say

    def preview(self, rows):
        self.said.append(list(rows))

    def table(self, table):
        self.tables[table.title] = table.rows

    def columns(self, questions):
        return [self.text(question) or [] for question in questions]

    def meanings(self, questions, is_open=False):
        return [self.text(question) for question in questions]

    def line(self, name, can_rename, caution, draft):
        self.draft = draft
        return self.text(name), replace(draft, **self.answers.get("draft", {}))


def upload(folder, *logs, answers=None):
    """Through the page's own door. Gives the landings' numbers, or None if the form has not let it through."""
    bench = Workbench.open(folder)
    add = Intake(bench, logs).interview(bench, answers if isinstance(answers, Script) else Script(answers or {}))
    return add and [each.landing for each in add(quiet)]


def files_of(folder):
    return workbench.Files(Workbench.open(folder))
