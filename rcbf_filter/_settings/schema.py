"""Every key of the settings file. docs/settings.md is generated from this table."""

from typing import Any, NamedTuple

from rcbf_filter._core.steering import Steering
from rcbf_filter._core.walls import COMMANDS
from rcbf_filter._settings.profiles import PROFILES
from rcbf_filter._settings.setpoints_section import KINDS


class Key(NamedTuple):
    name: str
    kind: type
    description: str
    default: Any = None
    required: bool = False
    choices: tuple[str, ...] = ()
    least: float | None = None


TOPIC_ROLES = {
    "nominal": "the controller's command",
    "output": "the filtered command",
    "thrust_output": "thrust of the filter's own, beside setpoints",
    "attitude_nominal": "the controller's attitude command (generic)",
    "attitude_output": "the filtered attitude command (generic)",
    "rates_nominal": "the controller's body rates (generic)",
    "rates_output": "the filtered body rates (generic)",
    "altitude": "altitude (generic)",
    "vertical_velocity": "vertical velocity (generic)",
    "attitude": "attitude (generic, px4)",
    "pose": "pose (generic, MAVROS, aerostack2)",
    "twist": "twist (generic, MAVROS, aerostack2)",
    "odometry": "odometry (generic, crazyswarm2)",
    "local_position": "local position (px4)",
    "status": "arming state and flight mode",
    "landed": "the land detector (px4, MAVROS)",
}

# fmt: off
KEYS = {key.name: key for key in (
    Key("band.lower", float, "The floor in m, up positive. Leave it out for a ceiling alone. May be changed in flight."),
    Key("band.upper", float, "The ceiling in m. Leave it out for a floor alone. May be changed in flight."),
    Key("band.relative_to", str, "Where the walls are measured from: the estimator's origin, or the take-off point.", "origin", choices=("origin", "takeoff")),
    Key("band.rate", float, "A steady climb of both walls in m/s, from take-off on.", 0.0),
    Key("band.max_rate", float, "The fastest that a wall may move, m/s. To change the band in flight, set this above band.rate."),
    Key("band.max_acceleration", float, "The most that a wall may accelerate, m/s^2. It is subtracted from the braking. To change the band in flight, set this above 0.", 0.0),
    Key("vehicle.mass", float, "Mass in kg, for thrust in newtons. Give this or vehicle.hover_thrust."),
    Key("vehicle.hover_thrust", float, "The command that hovers when level, in the command's own unit. Its error counts against w_max."),
    Key("vehicle.thrust_min", float, "The least thrust sent in flight. It brakes for the ceiling; too little costs attitude control.", required=True),
    Key("vehicle.thrust_max", float, "The most thrust sent. It brakes for the floor, so the vehicle must deliver it on a low battery.", required=True),
    Key("vehicle.max_tilt_deg", float, "The most tilt that the guarantee covers. Attitude commands are limited to it.", required=True),
    Key("vehicle.thrust_exponent", float, "Force grows as the command to this power: 1 is linear, 2 suits rotor speed. Leave it at 1 if the autopilot linearises thrust.", 1.0),
    Key("vehicle.tilt_compensated", bool, "The autopilot divides thrust by the cosine of the tilt. Default: true for mavros_ardupilot (ATC_ANGLE_BOOST), else false."),
    Key("w_max", float, "Bound on the vertical acceleration that thrust and tilt do not explain, as from wind or a weak battery, m/s^2. A value that is too small voids the guarantee.", required=True, least=0.0),
    Key("loop.period", float, "The longest time between outputs, s. The node keeps to it by itself.", 0.02),
    Key("loop.delay", float, "The greatest age of the state plus the longest time that a command takes to reach the motors, s.", 0.0),
    Key("loop.lag", float, "Bound on the motors' time constant, s.", 0.0),
    Key("loop.position_error", float, "Bound on the altitude error, m, slow drift included. The true altitude is safe only if the real error stays within this.", 0.0),
    Key("loop.velocity_error", float, "Bound on the vertical velocity error, m/s.", 0.0),
    Key("steering.response", float, "The mean time that the lean takes to follow an attitude command, s, in the slowest case and without loop.delay. Without the steering section, rate commands pass unlimited."),
    Key("steering.rate_lag", float, "The mean time that the body rates take to follow a rate command, s, in the slowest case and without loop.delay. A value that is too small makes the vehicle oscillate, until the filter notices."),
    Key("steering.max_rate_deg", float, "The fastest roll and pitch that the vehicle really flies, deg/s. No faster rate is commanded."),
    Key("steering.overshoot_deg", float, "How far the true tilt may pass the largest commanded one, the attitude's error included. Commands keep this far inside vehicle.max_tilt_deg."),
    Key("steering.turn_lift", float, "The lift that the mixer needs for each rad/s^2 of roll or pitch, m/s^2: inertia / (mass x a rotor's distance from that axis). 0 if turning never changes the thrust.", Steering.turn_lift),
    Key("walls.x_min", float, "A side wall, m, along the room's x axis: that of the ENU frame, so east on PX4 too, unless walls.yaw_deg turns it. Leave out any of the four. They need the steering section, and may be changed in flight."),
    Key("walls.x_max", float, "The wall opposite walls.x_min, at the larger x."),
    Key("walls.y_min", float, "A side wall along the room's y axis, which is 90 degrees counter-clockwise from x."),
    Key("walls.y_max", float, "The wall opposite walls.y_min, at the larger y."),
    Key("walls.yaw_deg", float, "How far the room is turned, counter-clockwise seen from above, about the point that it is measured from.", 0.0),
    Key("walls.relative_to", str, "Where the side walls are measured from: the estimator's origin, or the take-off point.", "origin", choices=("origin", "takeoff")),
    Key("walls.w_max", float, "Bound on the sideways acceleration along each axis that the lean does not explain, m/s^2. Required with walls. A value that is too small voids the guarantee.", least=0.0),
    Key("walls.position_error", float, "Bound on the position error along each axis, m, slow drift included. Default: loop.position_error.", least=0.0),
    Key("walls.velocity_error", float, "Bound on the velocity error along each axis, m/s. Default: loop.velocity_error.", least=0.0),
    Key("walls.max_rate", float, "The fastest that a side wall may move, m/s. To change the walls in flight, set this above 0.", 0.0),
    Key("walls.max_acceleration", float, "The most that a side wall may accelerate, m/s^2. It is subtracted from the braking. To change the walls in flight, set this above 0.", 0.0),
    Key("walls.commands", str, "The kind of command that the walls are certified for. Rates need a wider room. Default: the stack's kind if it has only one, else both.", choices=COMMANDS),
    Key("guessed", str, "The keys whose values are only starting guesses, with spaces between them. rcbf identify writes it, and takes a key off once a log has shown its value.", ""),
    Key("law", str, "Which law filters the thrust. The paper's law alone ignores sampling, delay, lag and state error, so a real vehicle can leave the band under it.", "guarded", choices=("guarded", "paper")),
    Key("alpha", float, "The barrier gain, 1/s. A smaller gain brakes earlier. Default: chosen from the band and the loop.", least=1e-9),
    Key("stack", str, "Which messages the node speaks.", "generic", choices=tuple(PROFILES)),
    Key("shadow", bool, "Pass commands on unchanged, and only report what the filter would do. Nothing is protected.", False),
    Key("record", str, "A folder in which the node records its own inputs and outputs as a rosbag2, in a new sub-folder for each run. Empty: nothing is recorded.", ""),
    Key("start_in_air", bool, "Engage the floor from the first state. This is for simulators: it can make a vehicle on the ground take off.", False),
    Key("state.source", str, "Where the generic stack takes its state from. Default: scalars.", choices=PROFILES["generic"].state_sources),
    Key("state.twist_frame", str, "The frame of the twist; frame_id is never trusted. Required for pose_twist and odometry.", choices=("world", "body")),
    Key("px4.setpoint", str, "Which setpoint the controller sends.", "attitude", choices=("attitude", "rates", "trajectory")),
    Key("setpoints.kind", str, "The controller sends positions or velocities in this message, and not thrust. The vehicle section and w_max are then needed only for a take-over. Default: none, or the stack's position setpoint in a file without them.", choices=tuple(dict.fromkeys(kind for kinds in KINDS.values() for kind in kinds))),
    Key("setpoints.frame", str, "The frame of a velocity. Body is level and turns with the heading, as with MAVROS's mav_frame BODY_NED.", "world", choices=("world", "body")),
    Key("setpoints.take_over", bool, "Brake with attitude and thrust if the autopilot would not stop in time. Default: true on px4 and mavros_ardupilot, if the file describes the vehicle."),
    Key("setpoints.switch_time", float, "The longest that the autopilot takes to change from setpoints to attitude and thrust, s, without loop.delay. Default: by stack.", least=0.0),
    Key("setpoints.braking", float, "The sideways deceleration that the autopilot really gives, m/s^2. Default: by stack, as for each of the setpoints keys that follow.", least=0.05),
    Key("setpoints.position_gain", float, "The sideways speed that the autopilot asks for, for each metre to its target, 1/s.", least=0.01),
    Key("setpoints.velocity_gain", float, "The sideways acceleration that the autopilot asks for, for each m/s that is missing, 1/s.", least=0.01),
    Key("setpoints.lag", float, "The mean time from a setpoint to the acceleration that answers it, s, without loop.delay.", least=0.01),
    Key("setpoints.max_speed", float, "The sideways speed at which the autopilot flies to a far target, m/s.", least=0.01),
    Key("setpoints.vertical_braking", float, "As setpoints.braking, for climbs and descents.", least=0.05),
    Key("setpoints.vertical_position_gain", float, "As setpoints.position_gain, for climbs and descents.", least=0.01),
    Key("setpoints.vertical_velocity_gain", float, "As setpoints.velocity_gain, for climbs and descents.", least=0.01),
    Key("setpoints.vertical_lag", float, "As setpoints.lag, for climbs and descents.", least=0.01),
    Key("setpoints.vertical_max_speed", float, "As setpoints.max_speed, for climbs and descents.", least=0.01),
    Key("crazyswarm2.server", str, "Which of Crazyswarm2's servers runs. Required with walls, as they give a pitch command opposite signs.", choices=("cpp", "cflib")),
    Key("crazyswarm2.mirrored_pitch", bool, "The pitch in odom has the wrong sign, as the cflib server's has. Default: true if state.twist_frame is body."),
    Key("ardupilot.guid_options", int, "The vehicle's GUID_OPTIONS. Required for mavros_ardupilot, with bit 3 (value 8) set.", least=0),
    Key("timeouts.command", float, "Silence of the controller after which the filter flies by itself, s. Default: 0.25, or 0.6 with setpoints, or 3 periods if more.", least=1e-3),
    Key("timeouts.state", float, "Age of the state at which the filter stops obeying the controller, s. Default: 0.25, or twice period plus delay if more.", least=1e-3),
    Key("timeouts.handover", float, "How long the filter flies by itself before it leaves the vehicle to the autopilot's failsafe, s. Default: 3 for PX4 and MAVROS, else never.", least=0.0),
    Key("marker_frame", str, "The frame in which RViz draws the band.", "map"),
    *(Key(f"topics.{role}", str, f"Another topic for {what}.") for role, what in TOPIC_ROLES.items()),
    Key("sim.controller", str, "The simulated controller. Charge flies at each wall in turn, and teleop follows cmd_vel; both fly a rigid body.", "reckless", choices=("reckless", "pd", "step", "none", "charge", "teleop")),
    Key("sim.turns", str, "With scripted, the tilt swings by itself. Otherwise the vehicle is a rigid body, and the controller also sends commands of that kind: hostile ones, unless it is charge or teleop.", "scripted", choices=("scripted", "attitude", "rates")),
    Key("sim.target", float, "The altitude that pd and step fly to, m. Default: the middle of the moving band for pd, beyond each wall in turn for step."),
    Key("sim.duration", float, "Length of the flight, s. 0 makes sim_node run until it is stopped.", 12.0, least=0.0),
    Key("sim.start_altitude", float, "Altitude at the start, m. Default: the middle of the band."),
    Key("sim.start_velocity", float, "Vertical velocity at the start, m/s. Default: band.rate."),
    Key("sim.ground", float, "Altitude of solid ground, m. Default: none."),
    Key("sim.wind", str, "Adversarial wind blows along the motion.", "gusty", choices=("constant", "gusty", "adversarial")),
    Key("sim.wind_strength", float, "The wind's peak as a share of w_max; negative blows down.", 1.0),
    Key("sim.tilt_deg", float, "The peak of the simulated sideways manoeuvres. Default: 80% of the tilt limit.", least=0.0),
    Key("sim.seed", int, "Seed of the wind and the sensor noise.", 0, least=0),
    Key("sim.filter", bool, "If false, the simulated vehicle obeys the controller directly.", True),
    Key("sim.trace_file", str, "A CSV file in which sim_node lists every step."),
    Key("sim.plot_file", str, "Where sim_node saves a plot when it ends."),
    Key("sim.report_file", str, "Where sim_node saves a page with the flight in 3D when it ends."),
    Key("sim.publish_clock", bool, "Publish /clock and wait for the filter's answers, so that a busy computer adds no delay. If this is set, the filter also waits a minute for that clock before it complains. Default: the value of use_sim_time."),
)}
# fmt: on

PLACEHOLDER = "FILL_ME"


def belongs_to_ros(name: str) -> bool:
    """Parameters that every ROS 2 node has."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith(
        "qos_overrides."
    )
