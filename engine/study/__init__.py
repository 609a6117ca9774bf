"""Questions to one line: its bottleneck, its opportunities, its plans, a what-if, and how sure each is."""

from .advice import Advice, Gain, Step
from .comparing import Compared, Movement, compare_sides
from .diagnosis import Diagnosis, Limit, diagnose, limit_of, pareto_order
from .findings import Asked, Findings, findings_of
from .fingerprint import Fingerprint, fingerprint_of
from .headroom import Cramped, cramped_in_trace, cramped_lever
from .opportunities import Prospect, opportunities, opportunities_on
from .paying import Earnings, Share, cheapest, paying_plan, paying_plans
from .periods import holders_by_period, replayed_holds
from .study import Study, without_offers
from .trace_gains import NEEDS_A_MODEL, can_trace
from .trace_ranks import disagreement, trace_ranks
from .trace_study import TraceStudy
from .trust import Chance, Trust, rivals_among, trust_in
from .truth import with_true_gains
