"""Model files: reading and writing them, and the logs of their lines."""

from .export import export, model_keys
from .keys import ModelKeys
from .model import HOURS_A_YEAR, Model, line_of, load_model
from .offers import are_priced, is_priced, spelt_order, unknown_names, with_offers
from .plant_keys import stated_keys
from .simulated_logs import check_log_size, fits_a_log, simulated_log, steady_clock, write_table
