"""The pilot and the hostile flights with which the room's benchmarks judge a filter."""

import pytest

from benchmarks.presser import LEANS
from benchmarks.room import our_filter
from benchmarks.room_peers.flights import hostile


@pytest.mark.parametrize("seed", range(len(LEANS)), ids=LEANS)
def test_each_tactic_stays_in_the_room_and_leaves_it_when_only_the_band_is_held(seed):
    assert min(hostile(our_filter, seed).gaps) > 0.0
    assert hostile(lambda settings: our_filter(settings.without("walls")), seed).gaps.side < 0.0
