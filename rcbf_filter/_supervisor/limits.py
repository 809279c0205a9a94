"""What counts as at rest, near, idle and flying, for one set of settings."""

import math

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings

AT_REST_M_S = 0.25
"""Beyond the declared error."""

_WIND_MARGIN_M_S2 = 0.5


class Limits:
    """Lifts are thrust per mass, in m/s²."""

    def __init__(self, settings: Settings) -> None:
        loop, w_max, thrust_map = settings.loop, settings["w_max"], settings.thrust_map
        self.at_rest_m_s = loop.velocity_error + AT_REST_M_S
        self.near_m = 2.0 * loop.position_error + 0.15
        """Two readings of one place can be this far apart."""
        self.level_m = min(self.near_m, 0.5)
        """Within this it is taken to be at the level on which it stood."""
        self.dead_s = loop.period + loop.delay + loop.lag
        self.least_lift = thrust_map.lift(thrust_map.thrust_min)
        margin = min(_WIND_MARGIN_M_S2, 0.5 * max(0.0, GRAVITY - w_max - self.least_lift))
        self.flying_lift = GRAVITY - w_max - margin
        """With less, even the strongest updraft cannot hold the vehicle."""
        self.drop_s = self.dead_s + 2.0 * self.at_rest_m_s / max(1e-3, self.flying_lift)
        """Without thrust it cannot seem at rest for this long, even at the top of a climb."""
        self.idle_lift = max(min(0.5 * GRAVITY, self.flying_lift - 0.5), self.least_lift + 1e-3)
        """With less, it cannot fly even if its hover thrust is far off."""
        self.handover_s = math.inf if settings["shadow"] else settings.handover_s
        self.has_failsafe = math.isfinite(settings.handover_s)
