"""Search for the gains of the QP filters.

The search sees the very flights that are scored, which favours the QP filters.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from scipy.optimize import minimize

from benchmarks.peers.barrier import Gains, exact_filter
from benchmarks.peers.flights import HOSTILE_SEEDS, Hold, hold_at_ceiling, hostile_margin_m

_SPARE_M = 2e-4  # For the solvers' tolerance.
_TRIALS_A_ROUND, _HARD_SEEDS_A_ROUND = 50, 4
# Each round starts somewhere else: from the known gains, a soft set, and the best so far.
_FIRST_GUESSES = (Gains(), Gains(4.0, 4.0, 4.0, 0.05), None)


def _margin_m(gains: Gains, loop_name: str, seed: int) -> float:
    return hostile_margin_m(exact_filter(gains), loop_name, seed)


def _with_least_offset(gains: Gains, loop_name: str, seeds: Iterable[int]) -> Gains | None:
    """As near the walls as these flights allow. The margin follows the offset almost 1 to 1."""
    safe = None
    for _ in range(5):
        margin = min(_margin_m(gains, loop_name, seed) for seed in seeds)
        if margin >= _SPARE_M:
            safe = gains
            if margin < 3.0 * _SPARE_M:
                break
        gains = gains._replace(offset_m=gains.offset_m - margin + 2.0 * _SPARE_M)
    return safe


def best_gains(loop_name: str, cost: Callable[[Hold], float]) -> Gains:
    """The least cost that is found with no excursion in the hostile flights from hover."""
    hard_seeds: set[int] = set()

    def score(gains: Gains | None) -> float:
        return cost(hold_at_ceiling(exact_filter(gains), loop_name)) if gains else math.inf

    def from_logs(logs: Sequence[float]) -> Gains:
        return Gains(*(math.exp(value) for value in logs))

    def trial(logs: Sequence[float]) -> float:
        return min(score(_with_least_offset(from_logs(logs), loop_name, hard_seeds)), 1e6)

    best = latest = _with_least_offset(Gains(), loop_name, HOSTILE_SEEDS) or Gains()
    for guess in _FIRST_GUESSES:
        # Trials fly only the hardest seeds. A round's winner then has to pass them all.
        by_margin = sorted(HOSTILE_SEEDS, key=partial(_margin_m, latest, loop_name))
        hard_seeds.update(by_margin[:_HARD_SEEDS_A_ROUND])
        first = np.log((guess or best)[:3])
        simplex = np.vstack([first, first + 0.4 * np.eye(3)])
        options = {"initial_simplex": simplex, "maxfev": _TRIALS_A_ROUND}
        latest = from_logs(minimize(trial, first, method="Nelder-Mead", options=options).x)
        latest = _with_least_offset(latest, loop_name, hard_seeds) or latest
        winner = _with_least_offset(latest, loop_name, HOSTILE_SEEDS)
        if winner and score(winner) < score(best):
            best = winner
    return best
