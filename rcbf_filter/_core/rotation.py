"""The few things that the filter needs from a quaternion (w, x, y, z, body to world)."""

import math

Quaternion = tuple[float, float, float, float]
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
