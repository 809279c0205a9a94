"""Time for a call and for a batch. Also runs alone: python -m benchmarks.peers.speed"""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks.peers.barrier import Gains, exact_filter
from benchmarks.peers.flights import hostile_margin_m
from benchmarks.peers.problem import LOWER_M, U_MAX, U_MIN, UPPER_M
from benchmarks.peers.table import CBFPY, OSQP, OURS, PAPER, Row, Target, print_rows, print_targets
from benchmarks.peers.with_cbfpy import SOLVER_TOLERANCES, cbfpy_batch, cbfpy_filter
from benchmarks.peers.with_osqp import osqp_filter
from benchmarks.peers.with_ours import box_filter, our_filter

Call = tuple[float, float, float, float]
Times = dict[str, list[float]]

_LOOP, _CLIP = "realistic", "The QP as a bare clip"
_FLIGHTS, _ROUNDS, _BATCH_STATES, _MEMORY_STATES = 12, 9, 50_000, 1_000_000
_SAME_ANSWER_M_S2 = 0.1
_SETTLE_S = 0.05  # JAX's threads work on after a call, which would be charged to the next job.


def _calls_of_a_hostile_flight(seed: int) -> list[Call]:
    calls, step = [], our_filter(_LOOP)

    def record(t: float, x: float, v: float, u: float) -> float:
        calls.append((t, x, v, u))
        return step(t, x, v, u)

    hostile_margin_m(record, _LOOP, seed, from_hover=False)
    return calls


def _replay(step: Callable[..., Any], reset: Callable[[], Any], flights: list[list[Call]]) -> None:
    for calls in flights:
        reset()
        for t, x, v, u in calls:
            step(t, x, v, u)


def _seconds_each(jobs: Mapping[str, Callable[[], Any]], count: int) -> Times:
    """The jobs take turns after a warm-up. Processor time leaves out what other programs use."""
    times: Times = {name: [] for name in jobs}
    for _ in range(_ROUNDS + 1):
        for name, job in jobs.items():
            time.sleep(_SETTLE_S)
            start = time.process_time()
            job()
            times[name].append((time.process_time() - start) / count)
    times = {name: values[1:] for name, values in times.items()}
    times[CBFPY] = min((times.pop(name) for name in SOLVER_TOLERANCES), key=statistics.median)
    return times


def _ratio_target(text: str, slow: Sequence[float], fast: Sequence[float], least: int) -> Target:
    ratio = statistics.median(a / b for a, b in zip(slow, fast, strict=True))
    return Target(text.format(f"at least {least} times"), f"{ratio:.1f} times", ratio >= least)


def _time_steps(gains: Gains) -> tuple[Times, Target]:
    flights = [_calls_of_a_hostile_flight(seed) for seed in range(_FLIGHTS)]
    calls = [call for flight in flights for call in flight]
    boxes = {OURS: box_filter(_LOOP), PAPER: box_filter(None)}
    exact = exact_filter(gains)
    solvers = {OSQP: osqp_filter(gains), _CLIP: exact}
    solvers.update({backend: cbfpy_filter(gains, backend) for backend in SOLVER_TOLERANCES})
    jobs = {name: partial(_replay, box.step, box.reset, flights) for name, box in boxes.items()}
    jobs.update({name: partial(_replay, step, tuple, flights) for name, step in solvers.items()})
    error = max(abs(step(*call) - exact(*call)) for step in solvers.values() for call in calls)
    text = f"The solvers are within {_SAME_ANSWER_M_S2} m/s² of the QP's exact solution"
    agreement = Target(text, f"{error:.3f} m/s²", error <= _SAME_ANSWER_M_S2)
    return _seconds_each(jobs, len(calls)), agreement


def _random_states(count: int) -> Any:
    """Rows of x, v and u. Many are near a wall or beyond saving, which is our slow path."""
    least, most = np.array([[LOWER_M, -5.0, U_MIN], [UPPER_M, 5.0, U_MAX]])
    return np.random.default_rng(0).uniform(least, most, (count, 3)).T.copy()


def _time_batches(gains: Gains) -> Times:
    states = _random_states(_BATCH_STATES)
    jobs: dict[str, Callable[[], Any]] = {
        OURS: partial(box_filter(_LOOP).batch, 0.0, *states),
        PAPER: partial(box_filter(None).batch, 0.0, *states),
    }
    jobs.update({backend: cbfpy_batch(gains, backend, states.T) for backend in SOLVER_TOLERANCES})
    return _seconds_each(jobs, _BATCH_STATES)


def _memory_target() -> Target:
    states, box = _random_states(_MEMORY_STATES), box_filter(_LOOP)
    tracemalloc.start()
    box.batch(0.0, *states)
    ratio = tracemalloc.get_traced_memory()[1] / states.nbytes
    tracemalloc.stop()
    return Target("`batch` allocates at most twice its input", f"{ratio:.2f} times", ratio <= 2.0)


def compare(gains: Gains) -> tuple[list[Row], list[Target]]:
    steps, agreement = _time_steps(gains)
    batches = _time_batches(gains)
    batches[OSQP] = steps[OSQP]  # It has no batch call, so it keeps its best warm rate.
    step_us = {name: 1e6 * statistics.median(times) for name, times in steps.items()}
    millions = {name: 1e-6 / statistics.median(times) for name, times in batches.items()}
    rows = [
        Row("One call, µs", step_us, ".1f"),
        Row("Batch, million states a second", millions, ".3f", more_is_better=True),
    ]
    return rows, [
        _ratio_target("`step` {} as fast as warm OSQP", steps[OSQP], steps[OURS], 8),
        _ratio_target("`batch` {} OSQP's rate", batches[OSQP], batches[OURS], 200),
        _ratio_target("`batch` {} cbfpy's `vmap`", batches[CBFPY], batches[OURS], 15),
        _memory_target(),
        agreement,
    ]


def main() -> bool:
    rows, targets = compare(Gains())
    print_rows("Cost", rows)
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main())
