"""Questions to one line: its bottleneck, its opportunities, its plans, a what-if, and how sure each is."""

from .advice import Advice, Gain, Step
from .comparing import Compared, Movement, compare_sides
from .diagnosis import Diagnosis, diagnose, pareto_order
from .findings import Asked, Findings, findings_of
from .fingerprint import Fingerprint, fingerprint_of
from .headroom import Cramped, cramped_lever
from .opportunities import opportunities, opportunities_on
from .periods import holders_by_period
from .study import Study, without_offers
from .trust import Trust, trust_in
from .truth import with_true_gains
