"""Field lists of drone messages, for bags that were recorded without definitions.

They follow the release branches of px4_msgs, and mavros_msgs and as2_msgs for ROS 2.
Each group is a type followed by the fields that have it, in the order of the message.
A bar starts a nested type.
"""

PX4_RELEASES = ("1.14", "1.15", "1.16", "1.17", "1.18")

_STAMP = "uint64 timestamp;"
_STAMPS = "uint64 timestamp timestamp_sample;"

_POSITION_HEAD = f"""{_STAMPS} bool xy_valid z_valid v_xy_valid v_z_valid; float32 x y z;
    float32[2] delta_xy; uint8 xy_reset_counter; float32 delta_z; uint8 z_reset_counter;
    float32 vx vy vz z_deriv; float32[2] delta_vxy; uint8 vxy_reset_counter; float32 delta_vz;
    uint8 vz_reset_counter; float32 ax ay az heading;"""
_HEADING_1_14 = "float32 delta_heading; uint8 heading_reset_counter; bool heading_good_for_control;"
_HEADING = f"float32 heading_var unaided_heading; {_HEADING_1_14} float32 tilt_var;"
_ORIGIN = "bool xy_global z_global; uint64 ref_timestamp; float64 ref_lat ref_lon; float32 ref_alt;"
_BOTTOM_1_14 = "float32 dist_bottom; bool dist_bottom_valid;"
_BOTTOM = """bool dist_bottom_valid; float32 dist_bottom dist_bottom_var delta_dist_bottom;
    uint8 dist_bottom_reset_counter;"""
_QUALITY = """uint8 dist_bottom_sensor_bitfield; float32 eph epv evh evv; bool dead_reckoning;
    float32 vxy_max vz_max hagl_min"""

_STATUS_HEAD = """uint64 timestamp armed_time takeoff_time;
    uint8 arming_state latest_arming_reason latest_disarming_reason; uint64 nav_state_timestamp;
    uint8 nav_state_user_intention nav_state;"""
_MASKS = "uint32 valid_nav_states_mask can_set_nav_states_mask;"
_FAILSAFE = "uint8 hil_state vehicle_type; bool failsafe failsafe_and_user_took_over;"
_SYSTEMS = """bool gcs_connection_lost; uint8 gcs_connection_lost_counter;
    bool high_latency_data_link_lost is_vtol is_vtol_tailsitter in_transition_mode
    in_transition_to_fw; uint8 system_type system_id component_id;
    bool safety_button_available safety_off power_input_valid usb_connected
    open_drone_id_system_present open_drone_id_system_healthy parachute_system_present
    parachute_system_healthy"""
_STATUS_1_15 = f"""{_STATUS_HEAD} uint8 executor_in_charge; {_MASKS}
    uint16 failure_detector_status; {_FAILSAFE} uint8 failsafe_defer_state; {_SYSTEMS}"""
_AVOIDANCE = "avoidance_system_required avoidance_system_valid"
_CHECKS = "rc_calibration_in_progress calibration_enabled pre_flight_checks_pass"

_SETPOINT = "float32 yaw_sp_move_rate; float32[4] q_d; float32[3] thrust_body;"
_SETPOINT_FLAGS = "bool reset_integral fw_control_yaw_wheel"
_OFFBOARD = f"{_STAMP} bool position velocity acceleration attitude body_rate"
_HEADER = "std_msgs/Header header;"
_PLATFORM = f"""{_HEADER} bool connected armed offboard; as2_msgs/PlatformStatus status;
    as2_msgs/ControlMode current_control_mode | as2_msgs/PlatformStatus: int8 state
    | as2_msgs/ControlMode: {_HEADER} int8 ATTITUDE=5 BODY_RATES=6 yaw_mode control_mode"""

_FIELDS: dict[str, dict[str, str]] = {
    "px4_msgs/msg/VehicleLocalPosition": {
        "1.14": f"{_POSITION_HEAD} {_HEADING_1_14} {_ORIGIN} {_BOTTOM_1_14} {_QUALITY} hagl_max",
        "1.15": f"{_POSITION_HEAD} {_HEADING} {_ORIGIN} {_BOTTOM_1_14} {_QUALITY} hagl_max",
        "1.16": f"""{_POSITION_HEAD} {_HEADING} {_ORIGIN} {_BOTTOM} {_QUALITY}
            hagl_max_z hagl_max_xy""",
    },
    "px4_msgs/msg/VehicleStatus": {
        "1.14": f"""{_STATUS_HEAD} uint16 failure_detector_status; {_FAILSAFE} {_SYSTEMS}
            {_AVOIDANCE} {_CHECKS}""",
        "1.15": f"{_STATUS_1_15} {_AVOIDANCE} {_CHECKS}",
        "1.16": f"{_STATUS_1_15} {_CHECKS}",
        "1.18": f"""{_STATUS_HEAD} uint8 executor_in_charge nav_state_display;
            bool accepts_offboard_setpoints; {_MASKS} {_FAILSAFE} uint8 failsafe_defer_state;
            {_SYSTEMS} traffic_avoidance_system_present {_CHECKS}""",
    },
    "px4_msgs/msg/VehicleAttitude": {
        "1.14": f"{_STAMPS} float32[4] q delta_q_reset; uint8 quat_reset_counter",
    },
    "px4_msgs/msg/VehicleAttitudeSetpoint": {
        "1.14": f"{_STAMP} float32 roll_body pitch_body yaw_body; {_SETPOINT} {_SETPOINT_FLAGS}",
        "1.16": f"{_STAMP} {_SETPOINT} {_SETPOINT_FLAGS}",
        "1.17": f"{_STAMP} {_SETPOINT}",
    },
    "px4_msgs/msg/VehicleRatesSetpoint": {
        "1.14": f"{_STAMP} float32 roll pitch yaw; float32[3] thrust_body; bool reset_integral",
    },
    "px4_msgs/msg/TrajectorySetpoint": {
        "1.14": f"{_STAMP} float32[3] position velocity acceleration jerk; float32 yaw yawspeed",
    },
    "px4_msgs/msg/VehicleThrustSetpoint": {"1.14": f"{_STAMPS} float32[3] xyz"},
    "px4_msgs/msg/VehicleLandDetected": {
        "1.14": f"""{_STAMP} bool freefall ground_contact maybe_landed landed in_ground_effect
            in_descend has_low_throttle vertical_movement horizontal_movement rotational_movement
            close_to_ground_or_skipped_check at_rest""",
    },
    "px4_msgs/msg/OffboardControlMode": {
        "1.14": f"{_OFFBOARD} actuator",
        "1.15": f"{_OFFBOARD} thrust_and_torque direct_actuator",
    },
    "mavros_msgs/msg/AttitudeTarget": {
        "2": f"""{_HEADER} uint8 type_mask; geometry_msgs/Quaternion orientation;
            geometry_msgs/Vector3 body_rate; float32 thrust""",
    },
    "mavros_msgs/msg/PositionTarget": {
        "2": f"""{_HEADER} uint8 coordinate_frame; uint16 type_mask; geometry_msgs/Point position;
            geometry_msgs/Vector3 velocity acceleration_or_force; float32 yaw yaw_rate""",
    },
    "crazyflie_interfaces/msg/Position": {"1": f"{_HEADER} float32 x y z yaw"},
    "crazyflie_interfaces/msg/Hover": {"1": f"{_HEADER} float32 vx vy yaw_rate z_distance"},
    "crazyflie_interfaces/msg/FullState": {
        "1": f"""{_HEADER} geometry_msgs/Pose pose; geometry_msgs/Twist twist;
            geometry_msgs/Vector3 acc""",
    },
    "mavros_msgs/msg/State": {
        "2": f"""{_HEADER} bool connected armed guided manual_input; string mode;
            uint8 system_status""",
    },
    "mavros_msgs/msg/ExtendedState": {"2": f"{_HEADER} uint8 vtol_state landed_state"},
    "as2_msgs/msg/Thrust": {"1": f"{_HEADER} float32 thrust thrust_normalized"},
    "as2_msgs/msg/PlatformInfo": {"1.0": f"{_PLATFORM} reference_frame", "2026": _PLATFORM},
}


def known_definitions(type_name: str) -> dict[str, str]:
    """The text of a .msg file for each layout of a type, by the release that brought it."""
    return {release: _msg_text(fields) for release, fields in _FIELDS.get(type_name, {}).items()}


def _msg_text(fields: str) -> str:
    text = ""
    for part in fields.split("|"):
        nested_type, _, listing = part.rpartition(":")
        if nested_type:
            text += f"{'=' * 80}\nMSG: {nested_type.strip()}\n"
        groups = (group.split() for group in listing.split(";"))
        text += "".join(f"{group[0]} {name}\n" for group in groups for name in group[1:])
    return text
