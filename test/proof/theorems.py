"""What z3 proves about the shipped formulas. docs/guarantee.md joins these into the guarantee.

"Toward the wall" is positive and accelerations are totals. A tuple of claims means all of them.
The motion is written out here, so that a fault in the shipped kinematics cannot cancel itself.
"""

from math import inf

THEOREMS = []


def theorem(function):
    THEOREMS.append(function)
    return function


def moved(gap, v, acceleration, t):
    return gap - v * t - acceleration * t * t / 2, v + acceleration * t


def not_escaping(gap, v):
    """The invariant: never beyond the wall and still moving outward."""
    return (gap >= 0) | (v <= 0)


def can_stop(gap, v, brake):
    return (v <= 0) | (v * v <= 2 * brake * gap)


def turns_beyond(gap, v, acceleration, t):
    return (v > 0) & (v + acceleration * t <= 0) & (v * v > -2 * acceleration * gap)


def assume_safe_set(case, gap, v, width, brake, other_brake):
    case.assume(width > 0, brake > 0, other_brake > 0, gap >= 0, gap <= width)
    margin = case.formulas.margin
    case.assume(margin(gap, v, brake) >= 0, margin(width - gap, -v, other_brake) >= 0)


# The paper's law.


@theorem
def margin_is_the_gap_left_after_braking(case, gap, v, brake):
    case.assume(brake > 0)
    case.assume(v >= 0, weakened=True)
    return case.formulas.margin(gap, v, brake) == moved(gap, v, -brake, v / brake)[0]


@theorem
def phi_is_the_barrier_condition(case, gap, v, brake, alpha, acceleration, t):
    """The margin falls no faster than α times itself exactly when the acceleration is <= Φ."""
    f = case.formulas
    case.assume(brake > 0, alpha > 0, t > 0)
    before, after = moved(gap, v, acceleration, -t), moved(gap, v, acceleration, t)
    # While the speed keeps its sign the margin is quadratic in time: this difference is exact.
    case.assume(before[1] * after[1] > 0, weakened=v != 0)
    slope = (f.margin(*after, brake) - f.margin(*before, brake)) / (2 * t)
    barrier_holds = slope >= -alpha * f.margin(gap, v, brake)
    return barrier_holds == (acceleration <= f.phi(gap, v, brake, alpha))


@theorem
def paper_feasibility(case, gap, v, width, a, alpha, w_max, u_min, u_max, band_acceleration):
    """The paper's theorem: on its safe set, [Φ_lb, Φ_ub] meets [u_min, u_max]."""
    f = case.formulas
    assume_safe_set(case, gap, v, width, a, a)
    push = w_max + abs(band_acceleration)
    case.assume(w_max >= 0, v != 0, alpha > 0, u_min + push <= -a, u_max - push >= a)
    squared = alpha * alpha * width * a
    case.assume(squared >= 8 * w_max * w_max, weakened=squared >= 7.875 * w_max * w_max)
    upper = f.phi(gap, v, a, alpha) - w_max + band_acceleration
    lower = -f.phi(width - gap, -v, a, alpha) + w_max + band_acceleration
    return lower <= upper, lower <= u_max, upper >= u_min


@theorem
def least_alpha_is_the_papers_for_equal_braking(case, width, w_max, brake, other_brake):
    case.assume(width > 0, w_max >= 0, brake > 0, other_brake > 0)
    case.assume(brake == other_brake, weakened=True)
    least = case.formulas.least_alpha(width, w_max, brake, other_brake)
    return least >= 0, least * least * width * brake == 8 * w_max * w_max


@theorem
def least_alpha_suffices(case, gap, v, width, w_max, brake, other_brake, alpha):
    """Each wall has its own braking. For motion toward the other wall, swap the names."""
    f = case.formulas
    case.assume(v > 0, w_max >= 0)
    assume_safe_set(case, gap, v, width, brake, other_brake)
    least = f.least_alpha(width, w_max, brake, other_brake)
    case.assume(alpha == least, weakened=(alpha <= least) & (128 * alpha >= 127 * least))
    both = f.phi(gap, v, brake, alpha) + f.phi(width - gap, -v, other_brake, alpha)
    return both >= 2 * w_max


@theorem
def least_alpha_is_needed(case, width, w_max, brake, other_brake, alpha):
    """Below it, the two bounds cross at a state on the edge of the safe set."""
    f = case.formulas
    case.assume(width > 0, w_max >= 0, brake > 0, other_brake > 0, alpha >= 0)
    least = f.least_alpha(width, w_max, brake, other_brake)
    case.assume(alpha < least, weakened=alpha <= least)
    gap = other_brake * width / max(brake - other_brake, other_brake)
    v = (2 * brake * gap) ** 0.5
    both = f.phi(gap, v, brake, alpha) + f.phi(width - gap, -v, other_brake, alpha)
    return gap <= width, f.margin(gap, v, brake) == 0, both < 2 * w_max


@theorem
def more_alpha_only_loosens_phi(case, gap, v, brake, alpha, more):
    """So any α from the least on is feasible, and each wall may have its own."""
    f = case.formulas
    case.assume(brake > 0, v != 0, more >= alpha)
    case.assume(f.margin(gap, v, brake) >= 0, weakened=True)
    return f.phi(gap, v, brake, more) >= f.phi(gap, v, brake, alpha)


@theorem
def phi_never_asks_for_more_than_full_braking(case, gap, v, brake, alpha):
    f = case.formulas
    case.assume(brake > 0, v != 0, alpha >= 0)
    case.assume(f.margin(gap, v, brake) >= 0, weakened=True)
    return f.phi(gap, v, brake, alpha) >= -brake


# One held command.


@theorem
def reach_can_stop_at_the_next_sample(case, gap, v, brake, hold, acceleration):
    case.assume(brake > 0, hold > 0)
    bound = case.formulas.reach(gap, v, brake, hold)
    case.assume(acceleration <= bound, weakened=acceleration - 0.0078125 <= bound)
    return can_stop(*moved(gap, v, acceleration, hold), brake)


@theorem
def reach_holds_between_samples(case, gap, v, brake, hold, acceleration, t):
    case.assume(brake > 0, hold > 0, t >= 0)
    case.assume(acceleration <= case.formulas.reach(gap, v, brake, hold))
    case.assume(t <= hold, weakened=True)
    return not_escaping(*moved(gap, v, acceleration, t))


@theorem
def reach_is_the_largest(case, gap, v, brake, hold, acceleration):
    """Anything more turns beyond the wall during the hold, or cannot stop after it."""
    case.assume(brake > 0, hold > 0)
    bound = case.formulas.reach(gap, v, brake, hold)
    case.assume(acceleration > bound, weakened=acceleration >= bound)
    end = moved(gap, v, acceleration, hold)
    return turns_beyond(gap, v, acceleration, hold) | ~can_stop(*end, brake)


@theorem
def braking_holds_for_ever(case, gap, v, brake, t):
    case.assume(brake > 0, t >= 0)
    case.assume(can_stop(gap, v, brake), weakened=not_escaping(gap, v))
    return not_escaping(*moved(gap, v, -brake, t))


# The guard.


def guard_plan(case, gap, v, brake, pending, period, dead):
    """The guard's bound, and the most that acts before it. (None, None) if it brakes fully."""
    case.assume(brake > 0, period > 0, dead >= 0)
    bound = case.formulas.guard(gap, v, brake, pending, period, dead)
    if bound == -inf:
        return None, None
    # The new command may arrive at once, so the dead time takes the larger of the two.
    return (bound if bound >= pending else pending), bound


@theorem
def guard_holds_in_the_dead_time(case, gap, v, brake, pending, period, dead, t):
    first, bound = guard_plan(case, gap, v, brake, pending, period, dead)
    case.assume(t >= 0)
    case.assume(t <= dead, weakened=True)
    return bound is None or not_escaping(*moved(gap, v, first, t))


@theorem
def guard_holds_for_a_period(case, gap, v, brake, pending, period, dead, t):
    first, bound = guard_plan(case, gap, v, brake, pending, period, dead)
    case.assume(t >= 0)
    case.assume(t <= period, weakened=True)
    return bound is None or not_escaping(*moved(*moved(gap, v, first, dead), bound, t))


@theorem
def guard_can_stop_afterwards(case, gap, v, brake, pending, period, dead, real_brake):
    first, bound = guard_plan(case, gap, v, brake, pending, period, dead)
    case.assume(real_brake == brake, weakened=real_brake > 0)
    return bound is None or can_stop(*moved(*moved(gap, v, first, dead), bound, period), real_brake)


@theorem
def guard_allows_every_safe_plan(case, later_gap, later_v, brake, pending, period, dead, wish):
    """Within its model, the guard refuses only what would leave the band.

    The unknown is the state after the dead time, which z3 finds far easier.
    """
    case.assume(brake > 0, period > 0, dead >= 0)
    first = max(pending, wish)
    middle = later_gap, later_v
    gap, v = moved(*middle, first, -dead)
    end = moved(*middle, wish, period)
    case.assume(~turns_beyond(gap, v, first, dead), ~turns_beyond(*middle, wish, period))
    case.assume(can_stop(*end, brake), weakened=True)
    return wish <= case.formulas.guard(gap, v, brake, pending, period, dead)


@theorem
def crossing_is_seen_exactly(case, gap, v, acceleration, t):
    """The guard gives up in the dead time only for a turning point that is beyond the wall."""
    case.assume(t > 0, acceleration != 0)
    end_v = case.real("end_v")
    case.assume(end_v == v + acceleration * t, weakened=True)
    turn = -v / acceleration
    beyond = (v > 0) & (turn > 0) & (turn <= t) & (moved(gap, v, acceleration, turn)[0] < 0)
    return case.formulas.crosses_and_returns(gap, v, end_v, acceleration) == beyond


# From the plan to the real vehicle.


@theorem
def a_milder_flight_stays_behind_the_plan(case, gap, v, push, real_gap, real_v, real_push, t):
    case.assume(t >= 0, real_gap >= gap, real_push <= push)
    case.assume(real_v <= v, weakened=True)
    plan = case.formulas.advance(gap, v, push, t)
    real = moved(real_gap, real_v, real_push, t)
    return real[0] >= plan[0], real[1] <= plan[1], ~not_escaping(*plan) | not_escaping(*real)


@theorem
def a_late_step_lies_under_its_tangent(case, fall, t, delay, lag):
    """Speed and distance after a fall in acceleration are concave in the delay of that fall.

    The tangent's term in (delay - lag) has mean zero over delays whose mean is `lag`.
    """
    case.assume(fall >= 0, weakened=True)

    def gained(late):
        since = t - late if t > late else 0 * t
        gap, v = case.formulas.advance(0.0, 0.0, -fall, since)
        return -gap, v

    (distance, speed), (mean_distance, mean_speed) = gained(delay), gained(lag)
    speed_slope = fall if t > lag else 0
    return (
        speed <= mean_speed + speed_slope * (delay - lag),
        distance <= mean_distance - mean_speed * (delay - lag),
    )


@theorem
def worst_tilt_bounds_a_lagged_thrust(case, lift, other_lift, share, cos_tilt, least_cos):
    """A blend of two thrusts, at any tilt, lifts no more than the blend of their worst cases.

    The thrusts have either sign, so this covers the floor as well.
    """
    case.assume(least_cos > 0, least_cos <= 1, share >= 0, share <= 1, cos_tilt <= 1)
    case.assume(cos_tilt >= least_cos, weakened=cos_tilt > 0)
    worst, other_worst = (max(each, each * least_cos) for each in (lift, other_lift))
    blend = share * lift + (1 - share) * other_lift
    return blend * cos_tilt <= share * worst + (1 - share) * other_worst


# Two walls.


@theorem
def guard_is_idle_beyond_rise(case, gap, v, brake, top, pending, period, dead):
    """A guard restricts only if a hold at `top` ends moving outward, and `gap < rise`."""
    f = case.formulas
    case.assume(brake > 0, top > 0, period > 0, dead >= 0)
    case.assume(pending <= top)
    hold = period + dead
    if v + top * hold > 0:
        needed = f.rise(v, top, brake, hold)
        case.assume(gap >= needed, weakened=gap + 0.0078125 >= needed)
    return f.guard(gap, v, brake, pending, period, dead) >= top


@theorem
def fastest_is_the_speed_with_that_rise(case, gap, top, brake, hold):
    """So a kick of up to the spare speed leaves the guard idle."""
    case.assume(brake > 0, top >= 0, hold > 0)
    case.assume(gap >= 0, weakened=2 * gap >= -(brake + top) * hold * hold)
    v = case.formulas.fastest(gap, top, brake, hold)
    return case.formulas.rise(v, top, brake, hold) == gap, v + top * hold >= 0


@theorem
def least_width_covers_both_rises(case, v, closing, top, other_top, brake, other_brake, hold, room):
    """So no speed lets both guards restrict. `closing` holds speed errors and closing walls."""
    f = case.formulas
    other_v = closing - v
    case.assume(top > 0, other_top > 0, brake > 0, other_brake > 0, hold > 0)
    case.assume(v + top * hold >= 0, other_v + other_top * hold >= 0)
    case.assume(room >= f.least_gap_sum(closing, top, other_top, other_brake, hold))
    case.assume(room >= f.least_gap_sum(closing, other_top, top, brake, hold), weakened=True)
    return f.rise(v, top, brake, hold) + f.rise(other_v, other_top, other_brake, hold) <= room


@theorem
def least_width_is_needed(case, v, closing, top, other_top, brake, other_brake, hold):
    """The two rises take all of it at one end of the range of speeds."""
    f = case.formulas
    case.assume(top > 0, other_top > 0, brake > 0, other_brake > 0, hold > 0)
    case.assume(v + top * hold == 0, weakened=v + top * hold >= 0)
    other_gap, other_v = moved(0, closing - v, other_top, hold)
    case.assume(other_v >= 0)
    other_rise = other_v * other_v / (2 * other_brake) - other_gap
    both = f.rise(v, top, brake, hold) + other_rise
    return both == f.least_gap_sum(closing, top, other_top, other_brake, hold)
