"""What z3 proves about the tilt barrier's algebra, in `_core/disc.py`.

The formulas use only sums, scalings and lengths, so turning the plane changes nothing, and a
theorem may put one of its points on the x axis.
"""

from rcbf_filter._core import rotation

DISC_THEOREMS = []


def theorem(function):
    DISC_THEOREMS.append(function)
    return function


class Point:
    """A complex number of two symbols."""

    def __init__(self, x, y):
        self.x, self.y = x, y

    def __add__(self, other):
        return Point(self.x + other.x, self.y + other.y)

    def __sub__(self, other):
        return Point(self.x - other.x, self.y - other.y)

    def __mul__(self, factor):
        return Point(self.x * factor, self.y * factor)

    def __truediv__(self, divisor):
        return Point(self.x / divisor, self.y / divisor)

    def __abs__(self):
        return abs(self.x) if isinstance(self.y, int) else self.dot(self) ** 0.5

    def dot(self, other):
        return self.x * other.x + self.y * other.y

    def is_at(self, other):
        return (self.x == other.x) & (self.y == other.y)

    def is_within(self, radius):
        return self.dot(self) <= radius * radius


def nearest(x, radius):
    """Of the disc, to a point of the x axis."""
    return Point(max(-radius, min(radius, x)), 0)


@theorem
def within_is_the_nearest_point_of_the_disc(case, x, radius):
    case.assume(radius > 0, weakened=(radius > 0) | (x != 0))
    return case.formulas.within(Point(x, 0), radius).is_at(nearest(x, radius))


@theorem
def safe_rate_aims_at_the_nearest_lean_allowed(case, aim, lean_x, lean_y, gain, radius):
    """So a rate that aims within the disc is not changed."""
    case.assume(gain > 0)
    case.assume(radius > 0, weakened=(radius > 0) | (aim != 0))
    lean = Point(lean_x, lean_y)
    rate = case.formulas.safe_rate((Point(aim, 0) - lean) * gain, lean, gain, radius)
    return (lean + rate / gain).is_at(nearest(aim, radius))


@theorem
def toward_goes_straight_and_no_further_than_its_step(case, x, y, distance, step):
    case.assume(step > 0, weakened=(step > 0) | (distance != 0))
    start = Point(x, y)
    reached = case.formulas.toward(start, start + Point(distance, 0), step)
    return reached.is_at(start + nearest(distance, step))


@theorem
def a_blend_of_safe_aims_is_safe(case, x, other_x, other_y, share):
    """Pacing a command, and a lag in following it, both blend. The radius is the unit."""
    one, other = Point(x, 0), Point(other_x, other_y)
    case.assume(one.is_within(1), other.is_within(1), share >= 0)
    case.assume(share <= 1, weakened=share <= 1.125)
    return (one + (other - one) * share).is_within(1)


@theorem
def a_safe_rate_never_leans_further_out(case, lean, p, q, gain, radius):
    case.assume(gain > 0, radius > 0)
    case.assume((Point(lean, 0) + Point(p, q) / gain).is_within(radius))
    case.assume(lean >= radius, weakened=lean >= 0.875 * radius)
    return p <= 0


@theorem
def only_the_rate_along_the_lean_changes_the_tilt(case, w, x, y, z, p, q, r):
    """The lean is along (up_y, -up_x), for the world's z axis in the body. Yaw plays no part."""
    case.assume(p * (y * z + w * x) + q * (w * y - x * z) <= 0, weakened=True)
    # The cosine is quadratic in the turn, so this central difference is its exact slope.
    after, before = (rotation.product((w, x, y, z), (1, s * p, s * q, s * r)) for s in (1, -1))
    return rotation.cos_tilt(after) >= rotation.cos_tilt(before)


@theorem
def feed_forward_within_its_room_aims_within_the_disc(case, lean, p, q, response, radius):
    case.assume(response > 0, lean >= 0, lean <= radius)
    push = Point(p, q) * response
    case.assume(push.is_within(radius - lean), weakened=push.is_within(radius))
    return (Point(lean, 0) + push).is_within(radius)
