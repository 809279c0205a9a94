"""The law on arrays, with no memory. The formulas are shared; only the choices are vectorised."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rcbf_filter._core import formulas
from rcbf_filter._core.law import Law
from rcbf_filter._core.model import LARGEST, Edges
from rcbf_filter._core.wall import Wall

Array = NDArray[np.float64]
_CHUNK = 8192  # Temporaries of this size stay in the processor's cache.
_TEMPORARIES = 16


def clip_batch(law: Law, walls: Edges, xs: ArrayLike, vs: ArrayLike, us: ArrayLike) -> Array:
    """What a new filter would answer for each element."""
    arrays = [np.asarray(values, dtype=np.float64) for values in (xs, vs, us)]
    for name, array, limit in zip(
        ("xs", "vs", "us"), arrays, (LARGEST, LARGEST, np.inf), strict=True
    ):
        if array.size and not (-limit < array.min() and array.max() < limit):
            index = tuple(int(i) for i in np.argwhere(~(np.abs(array) < limit))[0])
            raise ValueError(f"{name} must hold finite numbers, but has {array[index]} at {index}")
    chunks: Any = np.nditer(
        [*arrays, None],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=[["readonly"], ["readonly"], ["readonly"], ["writeonly", "allocate"]],
        buffersize=_CHUNK,
    )
    # Once glibc has freed a block this large, it keeps the temporaries' memory between chunks.
    # Otherwise it hands that back each time, and the page faults cost as much as the sums.
    np.empty(_TEMPORARIES * min(chunks.itersize, _CHUNK))
    # Branches that are not chosen may divide by zero, or take the root of a negative number.
    with chunks, np.errstate(all="ignore"):
        for x, v, u, out in chunks:
            out[...] = _clip_chunk(law, walls, x, v, u)
        result: Array = chunks.operands[3]
    return result


def _clip_chunk(law: Law, walls: Edges, x: Array, v: Array, u: Array) -> Array:
    lower, rate, acceleration, upper, _, _ = walls
    u_min, u_max, *_ = law.problem.authority
    v = v - rate
    sinking = v <= 0.0
    guarded = law.problem.loop is not None
    unbounded: list[Any] = [np.inf] * (3 if guarded else 1)
    ups = _bounds(law.ceiling, upper - x, v, acceleration, guarded) if law.ceiling else unbounded
    downs = _bounds(law.floor, x - lower, -v, -acceleration, guarded) if law.floor else unbounded
    for up, down in zip(ups, downs, strict=True):
        least = -down
        u = np.minimum(np.maximum(u, least), up)
        # Where the bounds cross, the wall ahead wins.
        crossed = np.flatnonzero((least > up) & sinking)
        if crossed.size:
            u[crossed] = least[crossed]
    clipped: Array = np.clip(u, u_min, u_max)
    return clipped


def _bounds(wall: Wall, gap: Array, v: Array, acceleration: float, guarded: bool) -> list[Any]:
    phi = formulas.phi(gap, v, wall.brake, wall.alpha) + (acceleration - wall.w_max)
    at_rest = v == 0.0
    if at_rest.any():
        phi[at_rest] = np.where(gap[at_rest] > 0.0, np.inf, wall.model.full_brake)
    if not guarded:
        return [phi]
    ease = formulas.ease(gap - wall.ease_offset, v, wall.gain, wall.bend) + acceleration
    return [phi, ease, _guard(wall, gap - wall.gap_error, v + wall.speed_error) - wall.push]


def _guard(wall: Wall, gap: Array, v: Array) -> Array:
    """With no history, `pending` is the most there is, so the guard's second step decides alone."""
    pending = wall.model.top
    moved_gap, moved_v = formulas.advance(gap, v, pending, wall.dead)
    bound = _reach(moved_gap, moved_v, wall.brake, wall.period)
    if pending < 0.0:
        bound[formulas.crosses_and_returns(gap, v, moved_v, pending)] = -np.inf
    return bound


def _reach(gap: Array, v: Array, brake: float, hold: float) -> Array:
    bound: Array = formulas.reach_then_brake(gap, v, brake, hold)
    tight = np.flatnonzero(2.0 * gap < v * hold)
    gap, v = gap[tight], v[tight]
    turn = np.where(gap > 0.0, formulas.turn_at_wall(gap, v), -np.inf)
    bound[tight] = np.where(v <= 0.0, -v / hold, turn)
    return bound
