"""Brief pushes that a w_max leaves out go on top of its velocity error, once."""

from rcbf_filter._identify.entry import Entry, Rule, round_up
from rcbf_filter._identify.known import Known

_KICKS = "brief kicks"


def with_kicks(
    key: str, error: Entry, kick_m_s: float, before_m_s: float, known: Known
) -> Entry | None:
    """None if `before_m_s`, the error in use so far, stands.

    They are added even to the user's figure, and an earlier log's stay, as w_max relies on them.
    """
    earlier_m_s = known.allowance(key, _KICKS)
    kick_m_s, bare_m_s = max(round(kick_m_s, 3), earlier_m_s), before_m_s - earlier_m_s
    error_m_s, comment = error.value, error.comment
    if error.rule is Rule.RAISES and bare_m_s >= error_m_s:
        if kick_m_s == earlier_m_s:
            return None
        error_m_s, comment = bare_m_s, f"m/s; {bare_m_s:.3f} as before"
    if not kick_m_s:
        return Entry(error_m_s, comment)
    return Entry(round_up(error_m_s + kick_m_s), f"{comment} + {kick_m_s:.3f} for {_KICKS}")
