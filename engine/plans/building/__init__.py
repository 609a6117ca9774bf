"""Plans that may add places, machines or pallets, and so change the line itself."""

from .builds import Builds
from .planning import plan_with_builds
