"""A replay's findings in words, for the terminal and the page alike."""

from collections.abc import Callable
from typing import NamedTuple

from rcbf_filter._reading.gaps import usual_step_s
from rcbf_filter._replay.record import Replay, Result
from rcbf_filter._replay.side_steps import WALLS
from rcbf_filter._replay.unchecked import Omission

CAVEAT = (
    "The states are the recorded ones. Where the filter changes the thrust, this is not how the "
    "vehicle would then have flown."
)
_CAUSES = {
    "ceiling": "for the ceiling",
    "floor": "for the floor",
    "limited": "to the thrust limits",
    "unsafe": "outside the safe set",
    "fallback": "flying by itself",
    "tilt": "to keep the tilt limit",
    "righting": "turning upright",
    **{wall: f"for the wall {wall}" for wall in WALLS},
}


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    left_out: int


def verdict(result: Result) -> str:
    sentences = [_outcome(result)]
    if result["left_band"]:
        wall, metres = (result["least_margin"][key] for key in ("wall", "metres"))
        sentences.append(f"The estimate was outside it by up to {-metres:.3f} m, at {_the(wall)}.")
    headlines = []
    for omission in Omission:
        entries = [entry for entry in result["not_checked"] if entry["what"] == omission.label]
        if entries and omission.headline:
            headlines.append(omission.headline.format(s=f"{_covered_s(entries):.1f}"))
    if headlines:
        sentences.append(f"Not checked: {'; '.join(headlines)}.")
    return " ".join(sentences)


def _outcome(result: Result) -> str:
    if not result["airborne"] and result["left_band"]:
        return "The vehicle seems never to have left the ground, and yet it was above the band."
    if not result["airborne"] and any(e["what"] == "near_ground" for e in result["not_checked"]):
        return "The vehicle never got clear of the ground, so this log tests nothing."
    if not result["airborne"]:
        return "The vehicle never left the ground, so this log tests nothing."
    band = f"{'left' if result['left_band'] else 'stayed in'} the {space(result)}"
    blind = (Omission.GAP.label, Omission.NO_POSITION.label)
    if not result["left_band"] and any(entry["what"] in blind for entry in result["not_checked"]):
        band += " as far as the log shows"
    names = dict.fromkeys(episode["condition"] for episode in result["broken_assumptions"])
    if not names:
        return f"The flight {band}, and broke no assumption."
    count = "an assumption" if len(names) == 1 else f"{len(names)} assumptions"
    return f"The flight {band}, and broke {count}: {', '.join(names)}."


def space(result: Result) -> str:
    """What was judged."""
    return "box" if any(margin["wall"] in WALLS for margin in result["margins"]) else "band"


def _the(wall: str) -> str:
    return f"the wall {wall}" if wall in WALLS else f"the {wall}"


def _covered_s(entries: list[Result]) -> float:
    """They may overlap."""
    total_s = reached_s = 0.0
    for entry in sorted(entries, key=lambda entry: entry["start_s"]):
        total_s += max(0.0, entry["end_s"] - max(entry["start_s"], reached_s))
        reached_s = max(reached_s, entry["end_s"])
    return total_s


def figures(replay: Replay, result: Result) -> list[tuple[str, str]]:
    unit = thrust_unit(replay)
    in_air_s = sum(hop["end_s"] - hop["start_s"] for hop in result["airborne"])
    rows = [("In the air", f"{in_air_s:.1f} s of {result['duration_s']:.1f} s")]
    if margin := result["least_margin"]:
        where = f"to {_the(margin['wall'])}, at {margin['time_s']:.2f} s"
        rows.append(("Least margin", f"{margin['metres']:.3f} m {where}"))
    if space(result) == "box":
        each = (f"{margin['wall']} {margin['metres']:.3f}" for margin in result["margins"])
        rows.append(("To each wall, m", ", ".join(each)))
    share, largest = result["share_changed"], result["largest_change"]
    changed = f"{share:.1%} of the time in the air, by up to {largest:+.4g}{unit}"
    rows.append(("Thrust changed", changed if result["changes"] else "never"))
    if turns := result["turn_changes"]:
        turning_s = _covered_s(turns)
        rows.append(("Attitude or rates changed", f"{len(turns)} times, for {turning_s:.1f} s"))
    if recorded := result["recorded_output"]:
        difference = "the same as the replayed thrust"
        if recorded["largest_difference"]:
            difference = (
                f"up to {recorded['largest_difference']:.4g}{unit} from the replayed thrust, at "
                f"{recorded['time_s']:.2f} s; {recorded['mean_difference']:.2g}{unit} on average"
            )
        rows.append(("Recorded output", difference))
    return rows


def thrust_unit(replay: Replay) -> str:
    return "" if replay.settings.vehicle.mass is None else " N"


def tables(replay: Replay, result: Result, most_rows: int) -> list[Table]:
    """Those that have rows. A long one keeps its worst or longest, and that of every kind."""

    def table(
        title: str, key: str, kind: str, size: str, header: tuple[str, ...], cells: _Cells
    ) -> Table:
        entries = result[key]
        sizes = [abs(e[size] or 0.0) if size else e["end_s"] - e["start_s"] for e in entries]
        by_size = sorted(range(len(entries)), key=lambda i: -sizes[i])
        worst_of_kind = {entries[i][kind]: i for i in reversed(by_size)}
        kept = sorted(list(dict.fromkeys([*worst_of_kind.values(), *by_size]))[:most_rows])
        rows = [(_when(entries[i]), *cells(entries[i])) for i in kept]
        return Table(title, ("time, s", *header), rows, len(entries) - len(rows))

    def change(entry: Result) -> tuple[str, ...]:
        largest = entry["largest"]
        size = "no command" if largest is None else f"{largest:+.4g}{thrust_unit(replay)}"
        return size, _CAUSES.get(entry["cause"]) or entry["cause"]

    def turn(entry: Result) -> tuple[str, ...]:
        why = _CAUSES[entry["cause"]]
        return f"{entry['attitude_deg']:.1f}°", f"{entry['rates_deg_s']:.0f}°/s", why

    def excursion(entry: Result) -> tuple[str, ...]:
        return entry["wall"], f"{entry['by_m']:.3f} m"

    def episode(entry: Result) -> tuple[str, ...]:
        return entry["condition"], entry["message"]

    status = ("status", "at its worst")
    every = [
        table(
            f"Outside the {space(result)}", "excursions", "wall", "by_m", ("wall", "by"), excursion
        ),
        table("Broken assumptions", "broken_assumptions", "condition", "worst", status, episode),
        table("Not checked", "not_checked", "what", "", ("why",), lambda entry: (entry["why"],)),
        table("Changes of thrust", "changes", "cause", "largest", ("by up to", "why"), change),
        table(
            "Changes of attitude or rates",
            "turn_changes",
            "cause",
            "attitude_deg",
            ("attitude", "rates", "why"),
            turn,
        ),
        table("Also reported", "notices", "condition", "worst", status, episode),
    ]
    return [table for table in every if table.rows]


_Cells = Callable[[Result], tuple[str, ...]]


def _when(entry: Result) -> str:
    start, end = f"{entry['start_s']:.2f}", f"{entry['end_s']:.2f}"
    return start if start == end else f"{start} to {end}"


def notes(replay: Replay, result: Result) -> list[str]:
    """What the replay had to assume, or could not show."""
    settings, lines = replay.settings, []
    seen = {episode["condition"] for episode in result["broken_assumptions"] + result["notices"]}
    if replay.flight.is_onboard:
        lines.append("The autopilot's thrust stands in for your controller's, in every mode.")
    if spacings_s := result["interpolated_s"]:
        rates = ", ".join(f"{name} at {1.0 / s:.3g} Hz" for name, s in spacings_s.items())
        lines.append(
            f"The log is thinned ({rates}), so it was interpolated across its usual spacing. "
            "Longer gaps were left as they are; they may be the logger's and not the vehicle's."
        )
    elif "state_age_exceeded" in seen and (
        spacing_s := usual_step_s(replay.flight.altitude["time_s"])
    ) > max(settings.loop.delay, settings.loop.period):
        lines.append(
            f"The state comes only every {spacing_s:.3g} s. Raise loop.delay, or, if the node "
            "would get it faster than it was logged, give --interpolate."
        )
    if settings.band.lower is not None:
        releases_s = [hop.release_s for hop in replay.hops if hop.release_s is not None]
        if releases_s:
            more = f" and {len(releases_s) - 1} more" if len(releases_s) > 1 else ""
            lines.append(
                f"The descent from {releases_s[0]:.1f} s{more} was taken as a landing, with the "
                "floor released. In flight, call ~/release_floor first."
            )
    for start_s, _ in replay.survey.stopped_in_air_s[:3]:
        lines.append(
            f"At {start_s:.1f} s the autopilot says landed or disarmed, but the vehicle is not "
            "shown to be down. That was not taken as a landing."
        )
    margin = result["least_margin"]
    key = "walls.position_error" if margin and margin["wall"] in WALLS else "loop.position_error"
    if margin and -settings.get(key, settings.loop.position_error) <= margin["metres"] < 0.0:
        lines.append(
            f"The estimate is outside the {space(result)} by less than {key}, so the vehicle "
            "itself may have been inside."
        )
    if replay.first_other_turn_s is not None:
        lines.append(
            f"From {replay.first_other_turn_s:.1f} s the filter that flew at times sent another "
            "attitude or other rates, as in a calibration or after ~/land. The replay goes on "
            "from those, so a change there may be only its way back from them."
        )
    if "handed_over" in seen:
        lines.append(
            "The node would have handed over to the autopilot's failsafe and waited for "
            "~/resume. The replay resumed as soon as it could."
        )
    if settings["shadow"]:
        lines.append("shadow is on: the node would report these changes, but not make them.")
    return lines
