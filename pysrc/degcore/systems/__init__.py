"""A system's reliability straight from the lives of its components (Fioshin and Fioshina).

`_structure` holds block diagrams and what is known of each component. `_estimate` turns data into
reliabilities, B-lives and means. `_planning` works out from assumed laws how precise a test will be, and
`_coverage` how often the paper's own interval holds.
"""

from degcore.systems._coverage.protocols import Protocol, protocols
from degcore.systems._coverage.true_coverage import NominalLevel, coverage, event_probability, nominal_level
from degcore.systems._estimate.b_lives import BLife, b_life
from degcore.systems._estimate.estimates import expectation, mean_life, reliability, system_lives
from degcore.systems._estimate.importance import Importance, importance
from degcore.systems._estimate.results import Estimate, Reliability
from degcore.systems._planning.allocation import Allocation, allocate
from degcore.systems._planning.pairs import Pairs
from degcore.systems._planning.simulated_tests import CoverageStudy, coverage_study
from degcore.systems._planning.variance import estimator_variance, pairs
from degcore.systems._structure.blocks import (
    Structure,
    cut_sets,
    function,
    k_of_n,
    parallel,
    path_sets,
    series,
    standby,
)
from degcore.systems._structure.events import (
    Event,
    causes_failure,
    fails_first,
    fails_in_place,
    order_event,
    outlives,
)
from degcore.systems._structure.laws import scaled

__all__ = [
    "Allocation",
    "BLife",
    "CoverageStudy",
    "Estimate",
    "Event",
    "Importance",
    "NominalLevel",
    "Pairs",
    "Protocol",
    "Reliability",
    "Structure",
    "allocate",
    "b_life",
    "causes_failure",
    "coverage",
    "coverage_study",
    "cut_sets",
    "estimator_variance",
    "event_probability",
    "expectation",
    "fails_first",
    "fails_in_place",
    "function",
    "importance",
    "k_of_n",
    "mean_life",
    "nominal_level",
    "order_event",
    "outlives",
    "pairs",
    "parallel",
    "path_sets",
    "protocols",
    "reliability",
    "scaled",
    "series",
    "standby",
    "system_lives",
]
