"""BoxFilter on the reference problem."""

from benchmarks.peers.problem import LOOPS, LOWER_M, U_MAX, U_MIN, UPPER_M, W_MAX, Filter
from rcbf_filter import Band, BoxFilter, Loop


def box_filter(loop_name: str | None) -> BoxFilter:
    """The guarded law for that loop, or with None the paper's law alone."""
    loop = Loop(**LOOPS[loop_name]) if loop_name else None
    return BoxFilter(Band(LOWER_M, UPPER_M), U_MIN, U_MAX, W_MAX, loop=loop)


def our_filter(loop_name: str | None) -> Filter:
    step = box_filter(loop_name).step
    return lambda t, x, v, u: step(t, x, v, u).u
