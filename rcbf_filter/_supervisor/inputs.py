"""Everything that the supervisor has been told. It outlasts a flight, and decides nothing."""

from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.autopilot import Autopilot
from rcbf_filter._supervisor.commands import Commands
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.limits import Limits
from rcbf_filter._supervisor.setpoints.whereabouts import Whereabouts
from rcbf_filter._supervisor.side_state import SideState
from rcbf_filter._supervisor.state import State

SHARED_HEARTBEAT = (
    "the controller sends its own heartbeat to PX4, which keeps it on setpoints: remap "
    "fmu/in/offboard_control_mode to heartbeat_nominal"
)


class Inputs:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.limits = Limits(settings)
        self.conditions = Conditions()
        self.node_conditions: dict[Condition, str] = {}
        """What the node has found wrong with its connections and its recording."""
        self.autopilot = Autopilot(settings.profile, self.conditions)
        self.commands = Commands(settings, self.conditions)
        self.state = State(settings, self.conditions)
        walls = settings.walls
        self.side_state = SideState(settings, walls, self.conditions) if walls else None
        self.whereabouts = Whereabouts()

    @property
    def why_no_thrust(self) -> str | None:
        """Why the vehicle would not obey a thrust of the filter's, or None if it would."""
        if (mode := self.settings.setpoints) is None:
            return None
        return SHARED_HEARTBEAT if self.autopilot.shares_heartbeat else mode.no_thrust
