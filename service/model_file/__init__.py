"""Model files: reading and writing them, and the logs of their lines."""

from .export import export, model_keys
from .keys import ModelKeys
from .model import Model, line_of, load_model
from .offers import are_priced, is_priced, unknown_names, with_offers
from .simulated_logs import check_log_size, simulated_log, steady_clock, write_table
