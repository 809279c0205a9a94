"""How each contender flies: excursions, gap, chatter, time to the wall and saved starts."""

from functools import partial

from benchmarks.peers import flights
from benchmarks.peers.barrier import Gains, exact_filter
from benchmarks.peers.problem import LOOPS, W_MAX, NewFilter
from benchmarks.peers.search import best_gains
from benchmarks.peers.table import CBFPY, OSQP, OURS, PAPER, Row, Target, print_rows, print_table
from benchmarks.peers.with_cbfpy import cbfpy_filter
from benchmarks.peers.with_osqp import osqp_filter
from benchmarks.peers.with_ours import our_filter
from rcbf_filter._progress import Progress

_TIGHTEST, _UNSEARCHED = "QP, least gap", "QP, first guess"


def _measure(new: NewFilter, loop_name: str) -> list[tuple[str, float, str, bool]]:
    """One column of the table."""
    column = []
    for from_hover, where in ((True, "from hover"), (False, "from barely recoverable starts")):
        margins = [
            flights.hostile_margin_m(new(), loop_name, seed, from_hover)
            for seed in flights.HOSTILE_SEEDS
        ]
        label = f"Excursions in {len(margins)} hostile flights {where}"
        column += [
            (label, float(sum(margin < 0.0 for margin in margins)), ".0f", False),
            ("The worst of them, cm", 100.0 * max(0.0, -min(margins)), ".2f", False),
        ]
    calm = flights.hold_at_ceiling(new(), loop_name)
    downdraught = flights.hold_at_ceiling(new(), loop_name, -W_MAX)
    starts = flights.recoverable_starts(loop_name)
    saved = sum(flights.is_saved(new(), loop_name, start) for start in starts)
    return [
        *column,
        ("Gap in a full downdraught, cm", 100.0 * downdraught.gap_m, ".2f", False),
        ("Time to come within 20 cm of the ceiling, s", calm.arrival_s, ".2f", False),
        ("Gap held to the ceiling, cm", 100.0 * calm.gap_m, ".2f", False),
        ("Chatter there (standard deviation of u), m/s²", calm.chatter_m_s2, ".2f", False),
        (f"Saved of {len(starts)} recoverable starts, %", 100.0 * saved / len(starts), ".2f", True),
    ]


def _search(loop_name: str) -> tuple[Gains, dict[str, Gains]]:
    """Gains for the two solvers, and other sets, which are flown with the QP's exact solution."""
    tightest = best_gains(loop_name, lambda hold: hold.gap_m)
    if not _has_noise(loop_name):
        return tightest, {_UNSEARCHED: Gains()}
    ours = flights.hold_at_ceiling(our_filter(loop_name), loop_name)

    def ratio_to_ours(hold: flights.Hold) -> float:
        """Below 1 for gains that beat us on both counts."""
        return max(hold.gap_m / ours.gap_m, hold.chatter_m_s2 / ours.chatter_m_s2)

    return best_gains(loop_name, ratio_to_ours), {_TIGHTEST: tightest, _UNSEARCHED: Gains()}


def _has_noise(loop_name: str) -> bool:
    """Without it a good filter has no chatter, and only the gap is left to compare."""
    return "velocity_error" in LOOPS[loop_name]


def compare(loop_name: str) -> tuple[list[Target], Gains]:
    """Print the table for one loop. Returns its targets, and the gains that the solvers got."""
    with Progress(f"{loop_name} loop", quiet_for_s=0.0) as progress:
        progress.update(0.0, "searching for gains")
        gains, others = _search(loop_name)
        compiled = cbfpy_filter(gains)
        contenders: dict[str, NewFilter] = {
            OURS: partial(our_filter, loop_name),
            PAPER: partial(our_filter, None),
            OSQP: partial(osqp_filter, gains),
            CBFPY: lambda: compiled,
            **{name: partial(exact_filter, other) for name, other in others.items()},
        }
        columns = {}
        for done, (name, new) in enumerate(contenders.items()):
            progress.update((done + 1) / (len(contenders) + 1), name)
            columns[name] = _measure(new, loop_name)
    rows = [
        Row(label, {name: column[index][1] for name, column in columns.items()}, *style)
        for index, (label, _, *style) in enumerate(columns[OURS])
    ]
    print_rows(f"{loop_name.capitalize()} loop", rows)
    sets = {f"{OSQP} and {CBFPY}": gains, **others}
    lines = ([name, *(f"{value:.4g}" for value in values)] for name, values in sets.items())
    print_table(["Gains", *Gains._fields], lines)
    return _targets(loop_name, rows), gains


def _targets(loop_name: str, rows: list[Row]) -> list[Target]:
    from_hover, _, from_edge, *_, gap, chatter, saved = (row.values for row in rows)
    excursions = from_hover[OURS] + from_edge[OURS]
    targets = [
        Target(f"No excursion, {loop_name} loop", f"{excursions:.0f}", excursions == 0),
        Target(
            f"At least 99% of recoverable starts saved, {loop_name} loop",
            f"{saved[OURS]:.2f}%",
            saved[OURS] >= 99.0,
        ),
    ]
    if _has_noise(loop_name):
        better = [name for name in gap if gap[name] < gap[OURS] and chatter[name] < chatter[OURS]]
        text = f"No peer better on both gap and chatter, {loop_name} loop"
        targets.append(Target(text, ", ".join(better) or "none", not better))
    return targets
