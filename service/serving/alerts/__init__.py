"""Telling people."""

from .alerts import Alerts
from .shifts import tell_ended_shifts
from .targets import targets
