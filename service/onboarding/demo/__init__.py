"""A sample plant. Its logs are simulated, and say so."""

from .feed import Feed
from .plant import make_demo
