"""Questions to one line: its bottleneck, its opportunities, its plans, a what-if, and how sure each is."""

from .money import Pricing, money_of
from .opportunities import opportunities, opportunities_on
from .room import add_no_room
from .scenario import Scenario, pairs
from .sequel import add_sequel, plan_result
from .study import Study, without_offers
