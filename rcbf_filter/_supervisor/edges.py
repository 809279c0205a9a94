"""Move a pair of opposite walls in, to leave room for what the state leaves open."""

from rcbf_filter._core.model import Edges

_MOST_INSET_M, _MOST_INSET_SHARE = 1.5, 0.15
_DOUBT_MARGIN = 0.5  # The measured disagreement lags behind the true one.


def in_both_frames(edges: Edges, offset_m: float, speed_doubt_m_s: float) -> Edges:
    """Where the state leaves two readings, keep to both."""
    if offset_m:
        edges = _narrowed(edges, (max(0.0, -offset_m), 0.0), (max(0.0, offset_m), 0.0))
    if doubt := _DOUBT_MARGIN * speed_doubt_m_s:
        edges = _narrowed(edges, (0.0, max(0.0, -doubt)), (0.0, max(0.0, doubt)))
    return edges


def widened(edges: Edges, age_s: float, velocity_error: float, w_max: float) -> Edges:
    """Leave room for what a state that is predicted over this long can miss."""
    speed_error = w_max * age_s
    position_error = (velocity_error + 0.5 * speed_error) * age_s
    return _narrowed(edges, (position_error, speed_error), (position_error, speed_error))


def shifted(edges: Edges, metres: float) -> Edges:
    return _narrowed(edges, (metres, 0.0), (-metres, 0.0))


def inset(edges: Edges, metres: float) -> Edges:
    """Both walls moved in, by at most a small part of the room between them."""
    metres = min(metres, _MOST_INSET_M, _MOST_INSET_SHARE * (edges[3] - edges[0]))
    return _narrowed(edges, (metres, 0.0), (metres, 0.0))


def _narrowed(edges: Edges, at_lower: tuple[float, float], at_upper: tuple[float, float]) -> Edges:
    """Each pair is a distance and a speed, inward."""
    lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = edges
    return (
        lower + at_lower[0],
        lower_rate + at_lower[1],
        lower_acceleration,
        upper - at_upper[0],
        upper_rate - at_upper[1],
        upper_acceleration,
    )
