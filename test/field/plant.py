"""A vehicle that flies, stands, is carried or hangs in a net. It shares no code with the filter."""

import math
from collections import deque

G = 9.81


class Plant:
    def __init__(self, delay_s, lag_s, surface=0.0):
        self.z = self.surface = surface
        self.v = self.lift = self.wind = self.drag = self.impact = self.t = 0.0
        self.hand = None
        """A function of time that gives the altitude, while something holds the vehicle."""
        self._delay_s, self._lag_s, self._target = delay_s, lag_s, 0.0
        self._on_the_way = deque()

    @property
    def is_free(self):
        return self.hand is None and self.z > self.surface

    @property
    def height(self):
        return self.z - self.surface

    def command(self, lift):
        self._on_the_way.append((self.t + self._delay_s, lift))

    def hover_at(self, z):
        self.z, self.v = z, 0.0
        self.lift = self._target = G - self.wind

    def advance(self, span_s):
        until, queue = self.t + span_s, self._on_the_way
        while queue and queue[0][0] <= until:
            arrival, lift = queue.popleft()
            self._move(arrival - self.t)
            self._target = lift
        self._move(until - self.t)

    def _move(self, span_s):
        if span_s <= 1e-12:
            return
        self.t += span_s
        fading, kept = self.lift - self._target, math.exp(-span_s / self._lag_s)
        mean_lift = self._target + fading * (1.0 - kept) * self._lag_s / span_s
        self.lift = self._target + fading * kept
        if self.hand:
            self.z = self.hand(self.t)
            self.v = (self.z - self.hand(self.t - 1e-4)) / 1e-4
            return
        v = self.v + (mean_lift - G + self.wind - self.drag * self.v) * span_s
        self.z, self.v = self.z + 0.5 * (self.v + v) * span_s, v
        if self.z <= self.surface:
            self.impact = max(self.impact, -v)
            self.z, self.v = self.surface, 0.0
