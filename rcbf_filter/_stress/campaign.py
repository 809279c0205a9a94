"""Many hostile flights, spread over the processor's cores."""

import math
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from rcbf_filter._settings import Settings
from rcbf_filter._stress.adversary import ONE_WALL_DEPTH_M, Worse
from rcbf_filter._stress.attack import Attack, Outcome, Point
from rcbf_filter._stress.steered import SteeredAttack
from rcbf_filter._stress.walled import WalledAttack

_FLIGHTS_WORTH_A_POOL = 200
_FLIGHTS_QUEUED = 10_000


def flight_time_s(settings: Settings) -> float:
    """Time to cross the band and be stopped twice: at least 2 s, else at most 1000 periods."""
    width = settings.band.width if math.isfinite(settings.band.width) else ONE_WALL_DEPTH_M
    crossing_s = math.sqrt(2.0 * width / settings.problem.certificate().a_max)
    wanted_s = max(4.0 * crossing_s, side_time_s(settings))
    return max(2.0, min(wanted_s, 1000.0 * settings.loop.period))


def side_time_s(settings: Settings) -> float:
    """Time to dash at a side wall, be stopped, and try again."""
    return 1.0 + 7.0 * settings.room.means.dead if settings.room else 0.0


def is_steered(settings: Settings) -> bool:
    """Whether the attack is on a rigid body. The paper's law knows nothing of turns."""
    return settings.steering is not None and settings["law"] == "guarded"


def fly_one(
    settings: Settings, worse: Worse, duration_s: float, seed: int, trace: list[Point] | None = None
) -> Outcome:
    attack = WalledAttack if settings.walls else SteeredAttack if is_steered(settings) else Attack
    return attack(settings, seed, worse).fly(duration_s, trace)


def fly_many(fly: Callable[[int], Outcome], seeds: range, jobs: int) -> Iterator[Outcome]:
    """In the order of the seeds, whatever the number of jobs."""
    if jobs == 1 or len(seeds) < _FLIGHTS_WORTH_A_POOL:
        yield from map(fly, seeds)
        return
    # Ctrl-C is the parent's to handle.
    ignore_interrupt = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    # Unlike multiprocessing.Pool, this reports a worker that dies instead of waiting for ever.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), ignore_interrupt)
    try:
        for start in range(0, len(seeds), _FLIGHTS_QUEUED):
            yield from pool.map(fly, seeds[start : start + _FLIGHTS_QUEUED], chunksize=20)
    finally:
        pool.shutdown(cancel_futures=True)
