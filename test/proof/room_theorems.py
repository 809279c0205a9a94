"""What z3 proves about the side walls' algebra, in `_core/sharing.py`.

As in theorems.py, the motion is written out here.
"""

ROOM_THEOREMS = []


def theorem(function):
    ROOM_THEOREMS.append(function)
    return function


def stops_within(v, top, brake, hold):
    """The way toward the wall, of a hold at a positive `top` and then braking. None comes back."""
    end = v + top * hold
    toward = v if v > 0 else 0
    return (end * end - toward * toward) / (2 * top) + end * end / (2 * brake)


@theorem
def need_is_the_least_braking_that_saves_the_plan(case, gap, v, acceleration, hold, brake):
    """Only the way toward the wall counts, so a drag that shortens the way from it is harmless."""
    case.assume(hold > 0)
    case.assume(brake > 0, weakened=brake != 0)
    end = v + acceleration * hold
    if end > 0:
        way = (v + end) * hold / 2 if v >= 0 else end * end / (2 * acceleration)
        saves = end * end <= 2 * brake * (gap - way)
    else:
        saves = (v <= 0) | (v * v <= -2 * acceleration * gap)
    return saves == (case.formulas.need(gap, v, acceleration, hold) <= brake)


@theorem
def the_earliest_loss_of_speed_is_the_worst(case, v, top, lower, hold, brake, t):
    """So a turn may be planned as its greatest push, held until it has lost as much speed."""
    case.assume(brake > 0, hold > 0, lower > -brake, top > -brake, t >= 0)
    case.assume(lower <= top, weakened=True)

    def speed(push, held):
        end = case.formulas.advance(0.0, v, push, t if t < held else held)[1]
        return end if t < held else end - brake * (t - held)

    return speed(lower, hold * (top + brake) / (lower + brake)) <= speed(top, hold)


@theorem
def pushed_is_the_most_that_a_budgets_lifts_give(case, slope, low, high, lift):
    """At the slope `-box` this is the braking of a budget, less the wind."""
    case.assume(low <= high, low <= lift)
    case.assume(lift <= high, weakened=True)
    most = case.formulas.pushed(slope, low, high)
    return lift * slope <= most, (most == low * slope) | (most == high * slope)


@theorem
def pushed_lies_under_its_chord(case, box, top, share, low, high):
    """So an area of slope bounds the speed that it loses."""
    pushed = case.formulas.pushed
    case.assume(box > 0, top >= -box, share >= 0, share <= 1, low > 0)
    case.assume(low <= high, weakened=high > 0)
    chord = share * pushed(top, low, high) + (1 - share) * pushed(-box, low, high)
    return pushed(share * top - (1 - share) * box, low, high) <= chord


@theorem
def the_two_parts_fill_the_disc_and_no_more(case, whole, x_share, y_share, x, y):
    """Both axes may use all of their part at once: of the tilt limit, and of the rate of turn."""
    case.assume(whole > 0, x_share > 0, y_share > 0, x >= 0, y >= 0)
    x_part = case.formulas.part_of(whole, x_share, y_share)
    y_part = case.formulas.part_of(whole, y_share, x_share)
    case.assume(x <= x_part)
    case.assume(y <= y_part, weakened=True)
    return (
        x * x + y * y <= whole * whole,
        x_part * x_part + y_part * y_part == whole * whole,
        x_part * y_share == y_part * x_share,
    )


@theorem
def a_wall_is_content_beyond_the_way_that_it_stops_within(case, gap, v, top, brake, hold):
    case.assume(top > 0, brake > 0, hold > 0)
    if v + top * hold > 0:
        case.assume(gap >= stops_within(v, top, brake, hold), weakened=True)
    return case.formulas.need(gap, v, top, hold) <= brake


@theorem
def least_room_is_needed(case, v, closing, top, brake, hold, turn):
    """One wall takes all of it, if it has both turns and the other's hold ends at rest."""
    case.assume(top > 0, brake > 0, hold > 0, closing >= 0, turn >= 0)
    case.assume(v + top * hold == 0, weakened=v + top * hold >= 0)
    room = case.formulas.least_room(closing, top, brake, hold, turn)
    return stops_within(closing - v, top, brake, hold + turn) == room


@theorem
def opposite_walls_stop_within_least_room(case, v, closing, top, brake, hold, turn, other_turn):
    """However the two turns are split, and at any speed, at most one wall is not content."""
    case.assume(top > 0, brake > 0, hold > 0, closing >= 0, turn >= 0)
    case.assume(other_turn >= 0, weakened=hold + other_turn > 0)
    this, other = (v, top, brake, hold + turn), (closing - v, top, brake, hold + other_turn)
    case.assume(v + top * this[3] >= 0, closing - v + top * other[3] >= 0)
    room = case.formulas.least_room(closing, top, brake, hold, turn + other_turn)
    return stops_within(*this) + stops_within(*other) <= room


@theorem
def most_closing_is_the_speed_with_that_least_room(case, room, top, brake, hold, turn):
    """So a burst of thrust or a sharp turn within the spare speed keeps the walls apart."""
    case.assume(top > 0, brake > 0, hold > 0, turn >= 0)
    case.assume(room >= 0, weakened=2 * room >= -(brake + top) * (hold + turn) * (hold + turn))
    closing = case.formulas.most_closing(room, top, brake, hold, turn)
    is_outward = closing + top * (2 * hold + turn) >= 0
    return case.formulas.least_room(closing, top, brake, hold, turn) == room, is_outward
