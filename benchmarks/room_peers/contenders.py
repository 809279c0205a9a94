"""The filters that are compared. The peers' gains are what search.py has found."""

from functools import partial

from benchmarks.peers.table import CBFPY, OURS
from benchmarks.room import MakeFilter, our_filter
from benchmarks.room_peers import backup, fence
from benchmarks.room_peers.flights import Gaps

PUBLISHED, TUNED = "Backup, as published", "Backup, tuned"
BACKUP_GAINS = backup.Gains(
    margins_m=Gaps(side=0.057, ceiling=0.123, floor=0.113),
    speed_gain=5.59,
    climb_gain=3.91,
    attitude_gain=9.72,
    blend_m=0.336,
    stretch=0.64,
)
FENCE_GAINS = fence.Gains(
    margins_m=Gaps(side=0.272, ceiling=0.193, floor=0.197),
    side_rate=4.92,
    side_slope=2.5,
    side_brake=5.07,
    band_rate=9.1,
    band_slope=0.669,
    band_brake=1.2,
    ahead_s=0.102,
)


def contenders() -> dict[str, MakeFilter]:
    return {
        OURS: our_filter,
        PUBLISHED: partial(backup.BackupFilter, backup.AS_PUBLISHED, False),
        TUNED: partial(backup.BackupFilter, BACKUP_GAINS, True),
        CBFPY: partial(fence.Fence, FENCE_GAINS, fence.with_cbfpy(FENCE_GAINS)),
    }
