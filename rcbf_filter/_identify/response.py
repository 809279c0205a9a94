"""Delay, lag and drag: how the vertical speed answers the commands.

Plain least squares is biased here, because a controller answers gusts and sensor noise, and so
the thrust follows the very errors of the fit. This is a prediction-error fit instead: an
autoregressive filter first takes from the residual all that its past predicts.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import require
from rcbf_filter._identify.stretch import MOST_DELAY_S, MOST_LAG_S, Stretch, Timing
from rcbf_filter._reading.track import Array, integral, white_noise

TYPICAL_TIMING = Timing(0.02, 0.05)
LEAST_EXCITATION_M_S2 = 0.4

_FINEST_STEP_S = 0.01
_MEMORY_S = 0.3
_MOST_ORDER = 20
_MOST_FITTED_S = 240.0
_BLOCK_S = 1.0
_ROUNDS = 4
_LEAST_SPEED_OVER_NOISE = 3.0  # Below this, noise in the speed passes for drag.
_NUDGE_S = 0.002
_LEAST_UNEVEN_S = 0.02


@dataclass(frozen=True)
class Drag:
    linear_per_s: float = 0.0
    quadratic_per_m: float = 0.0

    def deceleration(self, velocity_m_s: Array) -> Array:
        rate_per_s = self.linear_per_s + self.quadratic_per_m * np.abs(velocity_m_s)
        return np.asarray(rate_per_s * velocity_m_s)


@dataclass(frozen=True)
class Response:
    """Each `_sd` is a standard error."""

    timing: Timing
    delay_sd_s: float
    lag_sd_s: float
    total_sd_s: float
    gain: float
    """Acceleration per unit of lift, over what the model expects."""
    gain_sd: float
    excitation_m_s2: float
    """The root mean square of the quick part of the command."""
    drag: Drag


def fit_response(stretches: list[Stretch], step_s: float) -> Response:
    fit = _Fit(stretches, step_s)
    starts = [Timing(d, lag) for d in (0.005, 0.04, 0.1, 0.2) for lag in (0.02, 0.08, 0.2)]
    timing = min(starts, key=fit.plain_cost)
    for _ in range(_ROUNDS):
        fit.learn_noise(timing)
        timing = fit.best_timing(timing)
    free = fit.summary(timing)
    # The slope of thrust trades off against the lag. Where the log agrees with the slope that
    # the hover thrust implies, holding it there makes the timing more precise.
    if uneven := fit.uneven(free):
        return uneven
    if not fit.hold_slope(timing):
        return free
    for _ in range(_ROUNDS // 2):
        fit.learn_noise(timing)
        timing = fit.best_timing(timing)
    held = fit.summary(timing)
    return dataclasses.replace(held, gain=free.gain, gain_sd=free.gain_sd)


def _of_both_lags(delay_s: float, rising_s: float, falling_s: float) -> Timing:
    return Timing(float(delay_s), float(max(rising_s, falling_s)), float(falling_s - rising_s))


def _deviation(covariance: Array, *weights: float) -> float:
    """Of a weighted sum of the first parameters."""
    count = len(weights)
    return float(np.sqrt(abs(np.array(weights) @ covariance[:count, :count] @ np.array(weights))))


def _quick_lift(stretch: Stretch) -> Array:
    """What a change of timing by a typical motor's worth does to the acceleration."""
    difference = stretch.impulse(Timing(0.0, 0.03)) - stretch.impulse(Timing(0.05, 0.15))
    return np.asarray(GRAVITY * np.diff(difference) / np.diff(stretch.time_s))


class _Fit:
    """Rows are changes of speed. Columns: lift, gravity, tilt, linear and quadratic drag."""

    def __init__(self, stretches: list[Stretch], step_s: float) -> None:
        self._merged = max(int(_FINEST_STEP_S / step_s + 0.01), 1)
        self._step_s = step_s * self._merged
        self._order = int(np.clip(round(_MEMORY_S / self._step_s), 3, _MOST_ORDER))
        self._whitener = np.append(1.0, np.zeros(self._order))
        # Quiet flight says nothing about timing, so a long log is fitted where it is liveliest.
        power = np.array([np.mean(_quick_lift(stretch) ** 2) for stretch in stretches])
        liveliest = np.argsort(-power, kind="stable")
        durations_s = np.array([stretches[index].duration_s for index in liveliest])
        chosen = liveliest[np.cumsum(durations_s) - durations_s < _MOST_FITTED_S]
        self._stretches = [stretches[index] for index in sorted(chosen)]
        weights = durations_s[: len(chosen)]
        self._excitation = float(np.sqrt(np.average(power[chosen], weights=weights)))
        self._speed = [self._changes(s.velocity_m_s) for s in self._stretches]
        self._others = [self._other_columns(stretch) for stretch in self._stretches]

    def _changes(self, values: Array) -> Array:
        whole = len(values) // self._merged * self._merged
        return np.asarray(np.diff(values[:whole].reshape(-1, self._merged).mean(axis=1)))

    def _other_columns(self, stretch: Stretch) -> Array:
        time_s = stretch.time_s
        # The speed of the row before: the present one shares its noise with the row itself.
        v = np.append(stretch.velocity_m_s[: self._merged], stretch.velocity_m_s)[: len(time_s)]
        rates = (np.ones_like(v), stretch.lift_share - 1, -v, -v * np.abs(v))
        return np.column_stack([self._changes(integral(time_s, rate)) for rate in rates])

    def _lift(self, timing: Timing) -> list[Array]:
        return [self._changes(GRAVITY * stretch.impulse(timing)) for stretch in self._stretches]

    def _whiten(self, parts: list[Array]) -> Array:
        windows = (sliding_window_view(part, self._order + 1, axis=0) for part in parts)
        return np.concatenate([window @ self._whitener[::-1] for window in windows])

    def _solve(self, timing: Timing, speed: Array, others: Array) -> tuple[Array, Array, Array]:
        columns = np.column_stack([self._whiten(self._lift(timing)), others])
        weights = np.linalg.lstsq(columns, speed, rcond=1e-10)[0]
        return speed - columns @ weights, weights, columns

    def _fixed_parts(self) -> tuple[Array, Array]:
        others = self._whiten(self._others)
        if not self._whitener[1:].any():
            # Until the noise is known, a huge drag would be the best way to explain it.
            others[:, 2:] = 0.0
        return self._whiten(self._speed), others

    def plain_cost(self, timing: Timing) -> float:
        return float(np.linalg.norm(self._solve(timing, *self._fixed_parts())[0]))

    def learn_noise(self, timing: Timing) -> None:
        _, weights, _ = self._solve(timing, *self._fixed_parts())
        parts = zip(self._speed, self._lift(timing), self._others, strict=True)
        residuals = [speed - weights[0] * lift - rest @ weights[1:] for speed, lift, rest in parts]
        past = np.concatenate([sliding_window_view(r, self._order + 1) for r in residuals])[:, ::-1]
        self._whitener = np.append(1.0, -np.linalg.lstsq(past[:, 1:], past[:, 0], rcond=1e-6)[0])

    def best_timing(self, start: Timing) -> Timing:
        return Timing(*self._least_squares(Timing, np.array(start[:2])).tolist())

    def _least_squares(self, timing_of: Callable[..., Timing], start: Array) -> Array:
        """Over a delay, and one lag or two."""
        fixed = self._fixed_parts()
        scale = float(np.std(self._solve(timing_of(*start), *fixed)[0])) or 1.0
        solution = require("scipy.optimize", "logs").least_squares(
            lambda x: self._solve(timing_of(*x), *fixed)[0] / scale,
            np.clip(start, 0.002, 0.39),
            bounds=(0.0, [MOST_DELAY_S, MOST_LAG_S, MOST_LAG_S][: len(start)]),
            x_scale=0.01,
            loss="soft_l1",
            f_scale=3.0,
            xtol=1e-4,
            max_nfev=25,
        )
        return np.asarray(solution.x)

    def uneven(self, even: Response) -> Response | None:
        """For motors that clearly speed up quicker than they slow down, or the reverse.

        The lag is then the slower one. A single lag would lie between the two, and bound neither.
        """
        if even.excitation_m_s2 < LEAST_EXCITATION_M_S2:
            return None
        delay_s, lag_s, _ = even.timing
        lags_s = np.array([delay_s, lag_s, lag_s])
        step_s, error_s = self._towards_uneven(lags_s)
        if abs(step_s) < max(_LEAST_UNEVEN_S / 2, 3 * error_s):
            return None
        whitener = self._whitener
        for _ in range(_ROUNDS // 2):
            lags_s = self._least_squares(_of_both_lags, lags_s)
            self.learn_noise(_of_both_lags(*lags_s))
        timing = _of_both_lags(*lags_s)
        covariance, weights, columns = self._uneven_covariance(lags_s)[1:]
        if abs(timing.quicker_s) < max(_LEAST_UNEVEN_S, 4 * _deviation(covariance, 0, 1, -1)):
            self._whitener = whitener
            return None
        slower = (1, 0) if timing.quicker_s < 0 else (0, 1)
        return dataclasses.replace(
            even,
            timing=timing,
            delay_sd_s=_deviation(covariance, 1),
            lag_sd_s=_deviation(covariance, 0, *slower),
            total_sd_s=_deviation(covariance, 1, *slower),
            gain=float(weights[0]),
            gain_sd=_deviation(covariance, 0, 0, 0, 1),
            drag=self._drag(columns, self._fixed_parts()[0]),
        )

    def _towards_uneven(self, lags_s: Array) -> tuple[float, float]:
        """One step of the fit for the rising less the falling lag, and its standard error."""
        step, covariance, _, _ = self._uneven_covariance(lags_s)
        return float(step[1] - step[2]), _deviation(covariance, 0, 1, -1)

    def _uneven_covariance(self, lags_s: Array) -> tuple[Array, Array, Array, Array]:
        """At a delay and both lags: the next step, its covariance, the weights and the columns."""
        residual, weights, columns = self._solve(_of_both_lags(*lags_s), *self._fixed_parts())
        nudged = (_of_both_lags(*(lags_s + _NUDGE_S * axis)) for axis in np.eye(3))
        slopes = [(self._whiten(self._lift(other)) - columns[:, 0]) / _NUDGE_S for other in nudged]
        every = np.column_stack([*(weights[0] * slope for slope in slopes), columns])
        step = np.linalg.lstsq(every, residual, rcond=1e-10)[0]
        return step, self._covariance(every, residual - every @ step), weights, columns

    def hold_slope(self, timing: Timing) -> bool:
        """Fix gravity and tilt at their true weights, unless the log contradicts that."""
        residual, weights, columns = self._solve(timing, *self._fixed_parts())
        covariance = self._covariance(np.column_stack([*self._slopes(timing), columns]), residual)
        deviation = float(np.sqrt(abs(covariance[3, 3])))
        if abs(weights[1] + GRAVITY) > 2 * deviation:
            return False
        for speed, others in zip(self._speed, self._others, strict=True):
            speed += GRAVITY * others[:, 0]
            others[:, :2] = 0.0
        return True

    def _slopes(self, timing: Timing) -> list[Array]:
        """How the lift column changes with the delay, and with the lag."""
        delay_s, lag_s, _ = timing
        nudged = (Timing(delay_s + _NUDGE_S, lag_s), Timing(delay_s, lag_s + _NUDGE_S))
        lift = self._whiten(self._lift(timing))
        return [(self._whiten(self._lift(other)) - lift) / _NUDGE_S for other in nudged]

    def summary(self, timing: Timing) -> Response:
        speed, others = self._fixed_parts()
        residual, weights, columns = self._solve(timing, speed, others)
        slopes = [weights[0] * slope for slope in self._slopes(timing)]
        covariance = self._covariance(np.column_stack([*slopes, columns]), residual)
        deviations = np.sqrt(np.abs(np.diag(covariance)))
        return Response(
            timing=timing,
            delay_sd_s=float(deviations[0]),
            lag_sd_s=float(deviations[1]),
            total_sd_s=float(np.sqrt(abs(covariance[:2, :2].sum()))),
            gain=float(weights[0]),
            gain_sd=float(deviations[2]),
            excitation_m_s2=self._excitation,
            drag=self._drag(columns, speed),
        )

    def _covariance(self, slopes: Array, residual: Array) -> Array:
        """From how far each second of flight pulls the estimate, which needs no noise model."""
        rows = max(round(_BLOCK_S / self._step_s), 1)
        starts = np.arange(0, len(residual), rows)
        inverse = np.linalg.pinv(slopes, rcond=1e-10)
        moves = np.add.reduceat(inverse * residual, starts, axis=1)
        spare = max(len(starts) - slopes.shape[1], 1)
        return np.asarray(moves @ moves.T * len(starts) / spare)

    def _drag(self, columns: Array, speed: Array) -> Drag:
        """Both terms, one, or none: only what is clearly there, since drag is taken off w_max."""
        best, least_cost = Drag(), np.inf
        speeds = [stretch.velocity_m_s for stretch in self._stretches]
        if np.std(np.concatenate(speeds)) < _LEAST_SPEED_OVER_NOISE * white_noise(speeds):
            return best
        for terms in ([3, 4], [3], [4]):
            used = columns[:, [0, 1, 2, *terms]]
            weights = np.linalg.lstsq(used, speed, rcond=1e-10)[0]
            residual = speed - used @ weights
            deviations = np.sqrt(np.abs(np.diag(self._covariance(used, residual))))
            cost = float(residual @ residual)
            if np.all(weights[3:] > 3 * deviations[3:] + 1e-3) and cost < least_cost:
                found = dict(zip(terms, weights[3:].tolist(), strict=True))
                best, least_cost = Drag(found.get(3, 0.0), found.get(4, 0.0)), cost
        return best
