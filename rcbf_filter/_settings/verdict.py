"""Certify settings, and say in the file's own keys what would pass and how much room is left."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from rcbf_filter._core.certificate import Certificate, InfeasibleError
from rcbf_filter._core.room import RoomCertificate
from rcbf_filter._core.search import boundary
from rcbf_filter._errors import UserError
from rcbf_filter._settings.settings import Settings
from rcbf_filter._settings.walls_section import SIDES

_FAR = 1e6
_LEAST_USEFUL_TILT_DEG = 5.0
_FASTEST_RATE_DEG = 720.0
_MOST_WIDTHS = 3.0
_CHOICES = ("band.", "alpha", "vehicle.max_tilt_deg", "walls.max_")
_WALL_BOUNDS = ("walls.w_max", "walls.position_error", "walls.velocity_error")
_WIDENING = ("band.upper", "walls.x_max", "walls.y_max")
_LOOP_KEYS = tuple(
    f"loop.{name}" for name in ("period", "delay", "lag", "position_error", "velocity_error")
)
_STEERING_ENDS = {
    "steering.response": 1e-3,
    "steering.rate_lag": 1e-3,
    "steering.max_rate_deg": 1.0,
    "steering.overshoot_deg": 0.0,
    "steering.turn_lift": 0.0,
}


RATES_UNPROMISED = (
    "there is no steering section, so rate commands pass unlimited: they can turn the vehicle "
    "over, and the floor is not promised for them. rcbf identify finds the section's values."
)


class NotCertified(InfeasibleError):
    """`fixes` are single changes that each pass; `together` is one set of changes that does."""

    def __init__(self, settings: Settings, fault: str) -> None:
        self.fault = fault
        self.fixes = {
            k: v for k, v in _single_fixes(settings).items() if _fits_a_room(settings, k, v)
        }
        self.together = {} if self.fixes else _joint_fix(settings)
        self.without = [
            wall for wall in ("band.lower", "band.upper") if _passes(settings, {wall: None})
        ]
        self.room_width = _passing_room_width(settings)
        self.only_commands = [
            kind
            for kind in ("attitude", "rates")
            if settings.walls and _passes(settings, {"walls.commands": kind})
        ]
        self.passes_without_walls = bool(settings.walls) and not settings.without("walls").fault()
        lines = [f"Not certified: {fault}."]
        if changes := self.fixes or self.together:
            lines.append(f"{'Any one' if self.fixes else 'Together, all'} of these would pass:")
            lines += [_offer(settings, key, value) for key, value in changes.items()]
        if self.room_width:
            lines.append(f"It also passes with opposite walls at least {self.room_width} m apart.")
        lines += [
            f"It also passes with walls.commands: {kind}, if your controller sends nothing else."
            for kind in self.only_commands
        ]
        one = "" if settings.walls else " with one wall,"
        lines += [f"It also passes{one} if you remove {wall}." for wall in self.without]
        if self.passes_without_walls:
            lines.append("The band alone passes, if you remove the walls section.")
        super().__init__("\n".join(lines))


def certify(settings: Settings) -> Certificate:
    if (fault := settings.fault()) is not None:
        raise NotCertified(settings, fault)
    return settings.problem.certificate()


def beside_walls(band: Certificate, room: RoomCertificate, settings: Settings) -> Certificate:
    """The band's figures, for a vehicle that must keep some thrust for the side walls."""
    lower, min_width = settings.band.lower, band.min_width
    if lower is not None and math.isfinite(width := settings.band.width):
        min_width = boundary(lambda m: _passes(settings, {"band.upper": lower + m}), width, 0.0)
    return replace(
        band, hold_lower=room.hold_lower, hold_upper=room.hold_upper, min_width=min_width
    )


def headroom(settings: Settings) -> dict[str, float]:
    """The largest passing value of each key that can only hurt; infinite if none fails."""
    keys = ["w_max", _weight_key(settings), "vehicle.max_tilt_deg"]
    limits = {}
    keys += _LOOP_KEYS if settings["law"] == "guarded" else ()
    keys += _STEERING_ENDS if settings.steering else ()
    keys += _WALL_BOUNDS if settings.walls else ()
    for key in keys:
        now, passes = value_in_use(settings, key), _test_of(settings, key)
        far = 89.9999 if key == "vehicle.max_tilt_deg" else _FAR * max(1.0, now)
        limits[key] = math.inf if passes(far) else boundary(passes, now, far)
    return limits


def value_in_use(settings: Settings, key: str) -> float:
    """The walls' errors are the loop's, unless they are given."""
    value: float = settings[key.replace("walls.", "loop.") if settings[key] is None else key]
    return value


def _passing_room_width(settings: Settings) -> float | None:
    """One wall at a time cannot mend a room that is too narrow both ways."""
    if settings.walls is None:
        return None
    pairs = [pair for pair in (SIDES[:2], SIDES[2:]) if None not in map(settings.__getitem__, pair)]

    def passes(width: float) -> bool:
        wider = {high: max(settings[high], settings[low] + width) for low, high in pairs}
        return _passes(settings, wider)

    return boundary(passes, _FAR, 0.0) if passes(_FAR) else None


def _fits_a_room(settings: Settings, key: str, value: float) -> bool:
    """Moving one side wall by several times the room's width is no remedy."""
    if key not in SIDES:
        return True
    lower, upper = (settings[f"{key.rpartition('_')[0]}_{end}"] for end in ("min", "max"))
    return None in (lower, upper) or bool(
        abs(value - settings[key]) <= _MOST_WIDTHS * (upper - lower)
    )


def _offer(settings: Settings, key: str, value: float) -> str:
    """A limit is the user's to choose, but a bound is a claim about the world."""
    now = settings[key]
    if key == "vehicle.thrust_max":
        condition = ", if a low battery delivers it" * (value > now)
    elif key == "vehicle.thrust_min":
        condition = ", if the vehicle still steers on it" * (value < now)
    elif key == "band.lower":
        condition = ", if that is clear of the ground"
    elif key in SIDES:
        condition = ", if the room allows it"
    elif key in settings.guessed:
        condition = ", if that is true: the present value is a guess"
    else:
        condition = "" if key.startswith(_CHOICES) else ", if that is true"
    return f"  {key}: {value}  (now {now:g}){condition}"


def _weight_key(settings: Settings) -> str:
    return "vehicle.hover_thrust" if settings.vehicle.mass is None else "vehicle.mass"


def _passes(settings: Settings, changes: Mapping[str, object]) -> bool:
    try:
        return settings.changed(changes).fault() is None
    except UserError:
        return False


def _test_of(settings: Settings, key: str) -> Callable[[float], bool]:
    return lambda value: _passes(settings, {key: value})


def _far_ends(settings: Settings) -> list[tuple[str, float]]:
    """For each key, the ends of its sensible range in the directions that may help.

    The weight and the thrust curve are facts, so they are never offered.
    """
    vehicle, hover = settings.vehicle, settings.thrust_map.hover
    least, most = settings.profile.thrust_range or (
        min(0.0, 100.0 * vehicle.thrust_min),
        100.0 * max(hover, vehicle.thrust_max),
    )
    lower = settings["band.lower"] or 0.0
    # The ground is taken to be at 0, unless the floor shows that it is further down.
    lowest = lower - _FAR if lower < 0.0 else min(lower, settings.loop.position_error)
    ends = [
        ("alpha", _FAR),
        ("w_max", 0.0),
        ("band.upper", (settings["band.upper"] or 0.0) + _FAR),
        ("band.lower", lowest),
        ("band.max_acceleration", 0.0),
        ("band.max_rate", abs(settings.band.rate)),
        ("band.rate", 0.0),
        ("vehicle.thrust_max", most),
        ("vehicle.thrust_min", least),
        # A strong push toward one wall takes room to undo, so less range can pass too.
        ("vehicle.thrust_max", min(vehicle.thrust_max, hover)),
        ("vehicle.thrust_min", max(vehicle.thrust_min, hover)),
        ("vehicle.max_tilt_deg", min(vehicle.max_tilt_deg, _LEAST_USEFUL_TILT_DEG)),
        ("vehicle.max_tilt_deg", 89.0),
        *((key, 1e-3 if key == "loop.period" else 0.0) for key in _LOOP_KEYS),
        *_STEERING_ENDS.items(),
        ("steering.max_rate_deg", _FASTEST_RATE_DEG),  # A slow turn takes room at a side wall.
        *((key, (settings[key] or 0.0) + (_FAR if "max" in key else -_FAR)) for key in SIDES),
        *((key, 0.0) for key in (*_WALL_BOUNDS, "walls.max_rate", "walls.max_acceleration")),
    ]
    return [(key, end) for key, end in ends if settings[key] not in (None, end)]


def _nearest(settings: Settings, key: str, end: float) -> float | None:
    """Scan outward before bisecting, as a change of thrust can hurt the other wall."""
    passes, start = _test_of(settings, key), settings[key]
    shares = sorted({0.7**power for power in range(50)} | {step / 50 for step in range(1, 50)})
    failing = start
    for share in shares:
        value = end if share == 1.0 else start + share * (end - start)
        if passes(value):
            return boundary(passes, value, failing)
        failing = value
    return None


def _single_fixes(settings: Settings) -> dict[str, float]:
    fixes: dict[str, float] = {}
    for key, end in _far_ends(settings):
        if key not in fixes and (value := _nearest(settings, key, end)) is not None:
            fixes[key] = value
    return fixes


def _joint_fix(settings: Settings) -> dict[str, float]:
    """When no single key is enough: mend the braking, then the width, then α."""
    changes: dict[str, float] = {}
    wide = {wall: end for wall, end in _far_ends(settings) if wall in _WIDENING}
    relaxed = settings.changed({**wide, "alpha": None})
    for key in ("w_max", "band.max_acceleration", "walls.w_max", "walls.max_acceleration"):
        if relaxed[key] and relaxed.fault() and not _single_fixes(relaxed):
            changes[key] = 0.0
            relaxed = relaxed.changed(changes)
    if relaxed.fault():
        options = _single_fixes(relaxed)
        if not options:
            return {}
        key = next(iter(options))
        # Right at its limit the braking is nil and the band would have to be huge: go further.
        further = float(f"{options[key] + 0.1 * (options[key] - relaxed[key]):.4g}")
        changes[key] = further if _passes(relaxed, {key: further}) else options[key]
    loosened: dict[str, float | None] = {**wide, "alpha": None}
    for key in list(loosened):
        del loosened[key]
        partial = settings.changed({**changes, **loosened})
        end = dict(_far_ends(partial)).get(key)
        if (
            end is not None
            and partial.fault()
            and (value := _nearest(partial, key, end)) is not None
        ):
            changes[key] = value
    return changes if _passes(settings, changes) else {}
