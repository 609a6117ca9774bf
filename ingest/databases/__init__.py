"""Databases as sources: reading their rows in batches, and keeping the store in step with them."""

from .address import Database, check_url, without_password
from .pulling import Pulled, pull
