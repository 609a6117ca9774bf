"""The project file: reading, checking and editing it."""

from .editing import save_line, save_settings
from .hours import DailySettings
from .layout import FeederKeys, LayoutKeys, LoopKeys, RouteKeys, Size, Stations
from .levers import (
    DAYS_TO_SHOW,
    ActionKeys,
    ChangeKeys,
    DoneKeys,
    LeverKeys,
    LeverRule,
    ProjectKeys,
    Subject,
    keys_of,
    rule_among,
    rule_for,
)
from .money import MoneyKeys
from .plant import CrewKeys, SpeedKeys, TeamKeys
from .project import (
    DEFAULT_BUDGET,
    DEFAULT_TARGET,
    FILE_NAME,
    LINE_KEYS,
    LineSettings,
    Settings,
    SourceSettings,
)
from .projects_file import blank_projects, read_projects
from .service import AlertSettings, MqttSettings
from .topics import SPARKPLUG_TOPIC, Topic, filters_of
from .validation import Keys, Name, Names, PathText, Seconds, Share, check_keys, checked, read_text, toml_of
