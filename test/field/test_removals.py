"""The benchmark takes protections out by name, so a renamed one would break it unseen."""

import pytest

from field.removals import REMOVALS
from rcbf_filter._supervisor import evidence


@pytest.mark.parametrize("name", REMOVALS)
def test_each_removal_still_names_something_and_leaves_no_trace(name):
    exits = dict(evidence.EXITS)
    with REMOVALS[name].patch() as replacement:
        assert replacement is not None or exits != evidence.EXITS
    assert exits == evidence.EXITS
