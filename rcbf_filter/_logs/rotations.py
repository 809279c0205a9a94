"""Attitudes of whole logs at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def quaternions_from_euler(
    roll_rad: NDArray[Any], pitch_rad: NDArray[Any], yaw_rad: NDArray[Any] | float = 0.0
) -> NDArray[np.float64]:
    """Rows of w, x, y, z for yaw, then pitch, then roll."""
    with np.errstate(invalid="ignore"):  # An infinite angle becomes NaN, which is what it means.
        cr, sr = np.cos(roll_rad / 2), np.sin(roll_rad / 2)
        cp, sp = np.cos(pitch_rad / 2), np.sin(pitch_rad / 2)
        cy, sy = np.cos(yaw_rad / 2), np.sin(yaw_rad / 2)
    quaternions = np.empty((len(cr), 4))
    quaternions[:, 0] = cr * cp * cy + sr * sp * sy
    quaternions[:, 1] = sr * cp * cy - cr * sp * sy
    quaternions[:, 2] = cr * sp * cy + sr * cp * sy
    quaternions[:, 3] = cr * cp * sy - sr * sp * cy
    return quaternions


def cos_tilt(quaternions: NDArray[Any]) -> NDArray[np.float64]:
    """The share of thrust that points up. NaN for a quaternion that is zero or not finite."""
    with np.errstate(all="ignore"):
        w2, x2, y2, z2 = np.square(quaternions).T
        return np.asarray((w2 + z2 - x2 - y2) / (w2 + x2 + y2 + z2), dtype=np.float64)


def leans(quaternions: NDArray[Any]) -> NDArray[np.complex128]:
    """`rotation.lean_in_body` of each row, which the heading does not change."""
    w, x, y, z = quaternions.T
    direction = np.angle((y * z + w * x) + 1j * (w * y - x * z))
    return np.asarray(np.arccos(np.clip(cos_tilt(quaternions), -1, 1)) * np.exp(1j * direction))


def turned(quaternions: NDArray[Any]) -> NDArray[np.complex128]:
    """The integral of the roll + i pitch rate, from the first row to each."""
    unit = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)
    (aw, ax, ay, az), (bw, bx, by, bz) = unit[:-1].T, unit[1:].T
    cosine = aw * bw + ax * bx + ay * by + az * bz
    axis = (aw * bx - ax * bw - ay * bz + az * by) + 1j * (aw * by + ax * bz - ay * bw - az * bx)
    half_angle = np.arccos(np.minimum(np.abs(cosine), 1.0))
    return np.append(0j, np.cumsum(2 * np.sign(cosine) * axis / np.sinc(half_angle / np.pi)))


def headings(quaternions: NDArray[Any]) -> NDArray[np.float64]:
    """The yaw of `quaternions_from_euler`."""
    w, x, y, z = quaternions.T
    with np.errstate(all="ignore"):
        return np.asarray(np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))
