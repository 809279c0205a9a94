"""rcbf check: say before flight whether a settings file keeps the promise."""

import argparse
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rcbf_filter._cli import check_setpoints
from rcbf_filter._cli.options import add_settings_file
from rcbf_filter._cli.report import Report, Unwritten, table
from rcbf_filter._cli.safe_set_plot import plot_safe_set
from rcbf_filter._core.certificate import Certificate
from rcbf_filter._core.room import RoomCertificate
from rcbf_filter._errors import UserError
from rcbf_filter._plotting import check_plot_path
from rcbf_filter._settings import Settings, load_settings
from rcbf_filter._settings.cautions import cautions, guesses, questions
from rcbf_filter._settings.verdict import (
    RATES_UNPROMISED,
    NotCertified,
    beside_walls,
    certify,
    headroom,
    value_in_use,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_file(parser)
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        const=Path("safe_set.png"),
        metavar="FILE",
        help="draw the safe set; default: safe_set.png",
    )


def run(args: argparse.Namespace) -> Report:
    settings = load_settings(args.settings, args.node)
    if args.plot:
        check_plot_path(args.plot)
    given = {"file": args.settings, "settings": settings.given}
    doubts = questions(settings) + guesses(settings.guessed)
    doubted = {"questions": questions(settings), "guessed": settings.guessed}
    try:
        certificate = certify(settings)
    except NotCertified as refusal:
        result: dict[str, Any] = {
            "certified": False,
            "reason": refusal.fault,
            "fixes": refusal.fixes,
            "joint_fix": refusal.together,
            "passes_without": refusal.without,
            "passing_room_width": refusal.room_width,
            "passing_commands": refusal.only_commands,
            "passes_without_walls": refusal.passes_without_walls,
            "notes": doubts + settings.notes,
            **doubted,
        }
        return Report(given, result, "\n".join([str(refusal), *doubts, *settings.notes]), ok=False)

    if settings.setpoints:
        return _report_on_setpoints(args, settings, given, doubts, doubted)
    walls = settings.room.certificate() if settings.room else None
    certificate = beside_walls(certificate, walls, settings) if walls else certificate
    limits, notes = headroom(settings), settings.notes + cautions(settings, certificate)
    steering = _steering(settings)
    result = {
        "certified": True,
        **asdict(certificate),
        "headroom": _headroom_values(settings, limits),
        "notes": doubts + notes,
        "steering": steering,
        "walls": asdict(walls) if walls else None,
        **doubted,
    }
    promise = "its band and its tilt limit" if steering else "its band"
    promise = "its band, its side walls and its tilt limit" if walls else promise
    sections = [
        f"Certified: {args.settings} holds {promise}, as long as its bounds are true.",
        *doubts,
        table(
            _figures(settings, certificate)
            + _steering_figures(steering)
            + _wall_figures(settings, walls)
        ),
        *_headroom_sections(settings, limits),
        *(f"Note: {note}" for note in notes),
    ]
    unwritten = Unwritten()
    if args.plot:
        with unwritten.noted():
            plot_safe_set(settings, walls, args.plot)
            sections.append(f"Plot: {args.plot}")
    return Report(given, result, "\n\n".join(sections), unwritten=unwritten)


def _report_on_setpoints(
    args: argparse.Namespace,
    settings: Settings,
    given: dict[str, Any],
    doubts: list[str],
    doubted: dict[str, Any],
) -> Report:
    if args.plot:
        raise UserError("--plot draws the safe set of thrust commands: leave it out with setpoints")
    figures, (verdict, *tables) = check_setpoints.describe(settings, args.settings)
    notes, sections = settings.notes + check_setpoints.notes(settings), [verdict, *doubts, *tables]
    limits = headroom(settings) if settings.flies_thrust else {}
    if limits:
        general = cautions(settings, settings.problem.certificate())
        notes += [note for note in general if note != RATES_UNPROMISED]
        sections += _headroom_sections(settings, limits)
    result = {
        "certified": settings.flies_thrust,
        "setpoints": figures,
        "headroom": _headroom_values(settings, limits),
        "notes": doubts + notes,
        **doubted,
    }
    return Report(given, result, "\n\n".join([*sections, *(f"Note: {note}" for note in notes)]))


def _headroom_values(settings: Settings, limits: dict[str, float]) -> dict[str, Any]:
    return {
        key: {"value": value_in_use(settings, key), "limit": limit} for key, limit in limits.items()
    }


def _headroom_sections(settings: Settings, limits: dict[str, float]) -> list[str]:
    rows = [
        (key, f"{value_in_use(settings, key):g}", "any" if math.isinf(limit) else f"{limit:g}")
        for key, limit in limits.items()
    ]
    title = "Headroom: how far each may grow, alone, before the certificate fails."
    return [title, table([("", "now", "up to"), *rows])]


def _figures(settings: Settings, c: Certificate) -> list[tuple[str, str]]:
    def show(value: float | None, unit: str, otherwise: str = "no wall") -> str:
        return f"{value:.5g} {unit}" if value is not None and math.isfinite(value) else otherwise

    tilt = f"at any tilt up to {settings.vehicle.max_tilt_deg:g}°"
    return [
        ("Braking at the ceiling", show(c.braking_ceiling, f"m/s² {tilt}")),
        ("Braking at the floor", show(c.braking_floor, f"m/s² {tilt}")),
        ("a_max", show(c.a_max, "m/s²")),
        ("Least α", show(c.alpha_min, "1/s")),
        ("α in use", show(c.alpha_ceiling or c.alpha_floor, "1/s")),
        ("Highest safe climb", show(c.max_climb_speed, "m/s", "unbounded")),
        ("Highest safe descent", show(c.max_descent_speed, "m/s", "unbounded")),
        ("Highest altitude to hold", show(c.hold_upper, "m")),
        ("Lowest altitude to hold", show(c.hold_lower, "m")),
        ("Narrowest band", show(c.min_width or None, "m", "no limit")),
    ]


def _steering(settings: Settings) -> dict[str, float] | None:
    if (limits := settings.turn_limits) is None:
        return None
    thrust_map = settings.thrust_map
    needed = thrust_map.thrust(thrust_map.lift(thrust_map.thrust_max) + limits.reserve)
    return {
        "attitude_tilt_deg": math.degrees(limits.target_tilt),
        "rates_tilt_deg": math.degrees(limits.aim_tilt),
        "gain": limits.gain,
        "level_rate_deg": math.degrees(min(limits.max_rate, limits.gain * limits.aim_tilt)),
        "yaw_rate_deg": math.degrees(limits.yaw_rate),
        "reserve": limits.reserve,
        "thrust_needed": needed,
    }


def _steering_figures(steering: dict[str, float] | None) -> list[tuple[str, str]]:
    rows = (
        ("Most tilt commanded", "{attitude_tilt_deg:.3g}°, or {rates_tilt_deg:.3g}° by rates"),
        (
            "Most roll and pitch rate",
            "{level_rate_deg:.0f}°/s from level, at a gain of {gain:.3g}/s",
        ),
        ("Most yaw rate", "{yaw_rate_deg:.0f}°/s"),
        ("Lift kept for turning", "{reserve:.3g} m/s²"),
        ("The motors must reach", "{thrust_needed:.5g}, to turn at vehicle.thrust_max"),
    )
    return [(label, text.format_map(steering)) for label, text in rows] if steering else []


def _wall_figures(settings: Settings, room: RoomCertificate | None) -> list[tuple[str, str]]:
    if room is None or settings.walls is None:
        return []

    def span(lower: float | None, upper: float | None) -> str:
        ends = [
            f"{word} {end:.4g} m"
            for word, end in (("from", lower), ("up to", upper))
            if end is not None
        ]
        return " ".join(ends) or "no wall"

    def speed(value: float) -> str:
        return f"{value:.3g} m/s" if math.isfinite(value) else "unbounded"

    kind = settings.walls.commands
    has_opposite_walls = math.isfinite(min(room.max_speed_x, room.max_speed_y))
    return [
        ("Side walls hold for", "attitude and rate commands" if kind == "both" else f"{kind} only"),
        ("Usable room along x", span(room.hold_x_min, room.hold_x_max)),
        ("Usable room along y", span(room.hold_y_min, room.hold_y_max)),
        ("Highest safe speed along x", speed(room.max_speed_x)),
        ("Highest safe speed along y", speed(room.max_speed_y)),
        ("Braking at a side wall", f"{room.braking:.3g} m/s²"),
        ("Braking in a corner", f"{room.corner_braking:.3g} m/s² along each axis"),
        ("Most lean in this room", f"{room.max_lean_deg:.3g}°"),
        ("Narrowest room", f"{room.min_width:.4g} m" if has_opposite_walls else "no limit"),
    ]
