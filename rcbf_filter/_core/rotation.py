"""The few things that the filter needs from a quaternion (w, x, y, z, body to world)."""

import math

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]
LEVEL: Quaternion = (1.0, 0.0, 0.0, 0.0)


def unit(q: Quaternion) -> Quaternion | None:
    """`q` at length one, or None if it is too far from that to be meant as a rotation."""
    w, x, y, z = q
    length = math.hypot(w, x, y, z)
    if not 0.5 < length < 2.0:
        return None
    return q if abs(length - 1.0) < 1e-6 else (w / length, x / length, y / length, z / length)


def cos_tilt(q: Quaternion) -> float:
    _, x, y, _ = q
    return 1.0 - 2.0 * (x * x + y * y)


def degrees_of(cosine: float) -> float:
    return math.degrees(math.acos(max(-1.0, min(1.0, cosine))))


def body_z_in_world(q: Quaternion) -> tuple[float, float, float]:
    w, x, y, z = q
    return 2.0 * (x * z + w * y), 2.0 * (y * z - w * x), cos_tilt(q)


def world_z_in_body(q: Quaternion) -> tuple[float, float, float]:
    w, x, y, z = q
    return body_z_in_world((w, -x, -y, -z))


def yaw(q: Quaternion) -> float:
    w, x, y, z = q
    return math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))


def from_euler(roll: float, pitch: float, heading: float = 0.0) -> Quaternion:
    cr, sr = math.cos(0.5 * roll), math.sin(0.5 * roll)
    cp, sp = math.cos(0.5 * pitch), math.sin(0.5 * pitch)
    cy, sy = math.cos(0.5 * heading), math.sin(0.5 * heading)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def roll_pitch(body_z: tuple[float, float, float], heading: float) -> tuple[float, float]:
    """The roll and pitch that point the body's z axis this way at this heading."""
    x, y, z = body_z
    forward = math.cos(heading) * x + math.sin(heading) * y
    sideways = math.cos(heading) * y - math.sin(heading) * x
    return -math.asin(max(-1.0, min(1.0, sideways))), math.atan2(forward, z)


def limit_tilt(q: Quaternion, least_cos_tilt: float) -> Quaternion:
    """Tilt no further than the limit, with the same heading and the same direction of lean."""
    if cos_tilt(q) >= least_cos_tilt:
        return q
    x, y, _ = body_z_in_world(q)
    lean, heading = math.hypot(x, y), yaw(q)
    if lean < 1e-9:  # Exactly upside down leans nowhere.
        return from_euler(0.0, 0.0, heading)
    scale = math.sqrt(1.0 - least_cos_tilt**2) / lean
    return from_euler(*roll_pitch((scale * x, scale * y, least_cos_tilt), heading), heading)


def product(a: Quaternion, b: Quaternion) -> Quaternion:
    """`a`, and then `b` about the axes that `a` leaves."""
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


def between(start: Quaternion, end: Quaternion) -> Quaternion:
    """The shorter turn from `start` to `end`, about the body's axes."""
    w, x, y, z = start
    w, x, y, z = turn = product((w, -x, -y, -z), end)
    return turn if w >= 0.0 else (-w, -x, -y, -z)


def twist_between(start: Quaternion, end: Quaternion) -> float:
    """The part of that turn that is about the body's z axis, in radians."""
    aw, ax, ay, az = start
    bw, bx, by, bz = end
    w, z = aw * bw + ax * bx + ay * by + az * bz, aw * bz - ax * by + ay * bx - az * bw
    return 2.0 * math.atan2(z if w >= 0.0 else -z, abs(w))


def twisted(q: Quaternion, angle: float) -> Quaternion:
    """Turned about its own z axis, which leaves the lean as it is."""
    return product(q, (math.cos(0.5 * angle), 0.0, 0.0, math.sin(0.5 * angle)))


def levelled(q: Quaternion) -> Quaternion:
    """The level attitude that is the shortest turn away."""
    return twisted(LEVEL, 2.0 * math.atan2(q[3], q[0]))


def lean_in_world(q: Quaternion) -> complex:
    """As long as the tilt in radians, toward where the body's z axis points: x + iy."""
    w, x, y, z = q
    return _along(x * z + w * y, y * z - w * x, 0.5 - x * x - y * y)


def lean_in_body(q: Quaternion) -> complex:
    """The turn from level about the body's axes, roll + i pitch. Body rates add to it."""
    w, x, y, z = q
    return _along(y * z + w * x, w * y - x * z, 0.5 - x * x - y * y)


def _along(x: float, y: float, z: float) -> complex:
    sine = math.hypot(x, y)
    angle = math.atan2(sine, z)
    # Exactly upside down, any direction will do.
    return complex(x / sine * angle, y / sine * angle) if sine else complex(angle)


def from_lean(lean: complex, heading: float) -> Quaternion:
    """The inverse of `lean_in_world`, below 90°."""
    tilt = abs(lean)
    side = lean * (math.sin(tilt) / tilt) if tilt else lean
    return from_euler(*roll_pitch((side.real, side.imag, math.cos(tilt)), heading), heading)
