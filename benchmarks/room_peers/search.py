"""Tune a peer: python -m benchmarks.room_peers.search backup|fence

It prints the gains for contenders.py. It sees the flights that TUNING_SEEDS gives.
"""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from benchmarks.room import MakeFilter
from benchmarks.room_peers import backup, fence, flights
from benchmarks.room_peers.flights import TUNING_SEEDS, Gaps

_SPARE_M = 0.005
_FACTORS = (1.6, 1.3, 1.15)
_HARD_SEEDS_A_WALL = 3
_M_S_FOR_A_METRE, _M_S_FOR_A_DEGREE = 5.0, 0.5


def _backup(gains: backup.Gains) -> MakeFilter:
    return partial(backup.BackupFilter, gains, True)


def _fence(gains: fence.Gains) -> MakeFilter:
    return partial(fence.Fence, gains, fence.exactly(gains))


class Search:
    """One gain at a time, up and down. Each trial gets the least margins that hold its flights."""

    def __init__(self, make: Callable[[Any], MakeFilter]) -> None:
        self._make, self._hard_seeds = make, set[int]()

    def best(self, gains: Any) -> Any:
        gains = self._held_everywhere(gains)
        winner = self._score(gains), gains
        for factor in _FACTORS:
            score = self._score(gains)
            for name in gains._fields[1:]:
                score, gains = self._along(name, factor, score, gains)
            gains = self._held_everywhere(gains)
            winner = max(winner, (self._score(gains), gains))
            print(gains, flights.figures(self._make(gains)), file=sys.stderr, flush=True)
        return winner[1]

    def _along(self, name: str, factor: float, score: float, gains: Any) -> tuple[float, Any]:
        for step in (factor, 1.0 / factor):
            before = gains
            while True:
                trial = gains._replace(**{name: float(f"{step * getattr(gains, name):.3g}")})
                trial = _shifted(trial, self._gaps(trial, self._hard_seeds).values())
                if (trial_score := self._score(trial)) < score + 0.01:
                    break
                score, gains = trial_score, trial
            if gains is not before:
                break
        return score, gains

    def _score(self, gains: Any) -> float:
        """In m/s: 10 cm of gap, or 1° of spread, is worth 0.5 of rush or of untouched speed."""
        rush, gaps, spread_deg, untouched = flights.figures(self._make(gains))
        gap_m = gaps.side + 0.5 * (gaps.ceiling + gaps.floor)
        return rush + untouched - _M_S_FOR_A_METRE * gap_m - _M_S_FOR_A_DEGREE * spread_deg

    def _gaps(self, gains: Any, seeds: Iterable[int]) -> dict[int, Gaps]:
        return {seed: flights.hostile(self._make(gains), seed).gaps for seed in seeds}

    def _held_everywhere(self, gains: Any) -> Any:
        """The margins follow the gaps almost 1 to 1. After the first pass they only grow."""
        for attempt in range(12):
            gaps = self._gaps(gains, TUNING_SEEDS)
            if attempt and min(flights.least(gaps.values())) > 0.0:
                return gains
            for wall in range(len(Gaps._fields) if attempt == 0 else 0):
                hardest = sorted(gaps, key=lambda seed, wall=wall: gaps[seed][wall])
                self._hard_seeds.update(hardest[:_HARD_SEEDS_A_WALL])
            gains = _shifted(gains, gaps.values(), may_shrink=attempt == 0)
        raise RuntimeError(f"no margins hold the room with {gains}")


def _shifted(gains: Any, gaps: Iterable[Gaps], may_shrink: bool = True) -> Any:
    spares = (gap - _SPARE_M for gap in flights.least(gaps))
    margins = (
        round(margin - (spare if may_shrink else min(spare, 0.0)), 3)
        for margin, spare in zip(gains.margins_m, spares, strict=True)
    )
    return gains._replace(margins_m=Gaps(*margins))


_SEARCHES = {
    "backup": lambda: Search(_backup).best(backup.Gains()),
    "fence": lambda: Search(_fence).best(fence.Gains()),
}

if __name__ == "__main__":
    if sys.argv[1:] not in ([name] for name in _SEARCHES):
        sys.exit(f"name one search: {', '.join(_SEARCHES)}")
    print(_SEARCHES[sys.argv[1]]())
