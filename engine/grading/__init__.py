"""How well a log's model fits it, why it may not, and what it had to assume."""

from .backtest import Forecast, can_forecast, forecast, split_days
from .fit import Grade, grade_of
