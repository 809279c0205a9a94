"""One settings file in the forms that people save it, and in forms that are wrong."""

import codecs

CLEAN = """/**:
  ros__parameters:
    band: {lower: 0.5, upper: 3.0}  # m/s² and °
    vehicle: {mass: 1.0, thrust_min: 1.0, thrust_max: 21.0, max_tilt_deg: 25.0}
    w_max: 2.0
    loop: {period: 0.02, delay: 0.03, lag: 0.05, position_error: 0.02, velocity_error: 0.05}
"""
OTHER_NODE = "camera:\n  ros__parameters:\n    sizes: [1, 2]\n    alpha: 010\n"


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1).encode()


SAME = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "UTF-16 LE": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 BE": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "exponent": edited("period: 0.02", "period: 2e-2"),
    "bare point": edited("0.5, upper: 3.0", ".5, upper: 3."),
    "integer": edited("w_max: 2.0", "w_max: +2"),
    "dotted": edited("band: {lower: 0.5, upper: 3.0}", "band.lower: 0.5\n    band.upper: 3"),
    "named": edited("/**", "rcbf_filter"),
    "wildcard and name": edited("/**", "/**/rcbf_filter"),
    "another node too": (CLEAN + OTHER_NODE).encode(),
    "later section wins": edited("2.0", "5.0")
    + b"rcbf_filter:\n  ros__parameters:\n    w_max: 2\n",
    "document markers": f"---\n{CLEAN}...\n".encode(),
    "dumped": (CLEAN + "    alpha: null\n    topics: {pose: null}\n").encode(),
    "sim time": (CLEAN + "    use_sim_time: false\n").encode(),
}

# The file, and what the message must say.
REFUSED_BY_ROS = {
    "code page": (CLEAN.encode("cp1252"), "line 3.*UTF-8"),
    "UTF-16 without mark": (CLEAN.replace("²", "").replace("°", "").encode("utf-16-le"), "UTF-16"),
    "alias": (
        edited("mass: 1.0, thrust_min: 1.0", "mass: &m 1.0, thrust_min: *m"),
        "line 4.*alias",
    ),
    "no value": (edited("w_max: 2.0", "w_max:"), "line 5.*w_max has no value"),
    "decimal comma": (edited("lower: 0.5", "lower: 0,5"), "point, not a comma"),
    "tab": (edited("    w_max", "\tw_max"), "line 5.*tabs"),
    "no header": (b"w_max: 2.0\n", "ros__parameters"),
    "one underscore": (edited("ros__p", "ros_p"), "two underscores"),
}
WRONG = {
    **REFUSED_BY_ROS,
    "empty": (b"", "no settings"),
    "misspelt": (edited("w_max", "wmax"), "'wmax' is not a setting. Did you mean w_max"),
    "wrong group": (edited("w_max: 2.0", "w_max: 2.0\n    delay: 0.1"), "mean loop.delay"),
    "missing": (edited("    w_max: 2.0\n", ""), "w_max is missing"),
    "no band": (edited("band: {lower: 0.5, upper: 3.0}", ""), "band.lower, band.upper"),
    "NaN": (edited("w_max: 2.0", "w_max: .nan"), "w_max must be a finite number"),
    "infinite": (edited("upper: 3.0", "upper: .inf"), "band.upper must be a finite"),
    "upside down": (edited("upper: 3.0", "upper: -3.0"), "band.lower .* below band.upper"),
    "two weights": (edited("mass: 1.0", "mass: 1, hover_thrust: 9"), "mass.*hover_thrust"),
    "quoted": (edited("w_max: 2.0", "w_max: '2.0'"), "ROS 2 reads '2.0' as text"),
    "tagged": (edited("w_max: 2.0", "w_max: !!str 2.0"), "ROS 2 reads '2.0' as text"),
    "underscore": (edited("upper: 3.0", "upper: 1_000"), "ROS 2 reads '1_000' as text"),
    "octal": (edited("upper: 3.0", "upper: 010"), "ROS 2 reads .* octal"),
    "boolean": (edited("w_max: 2.0", "w_max: yes"), "w_max must be a finite number"),
    "twice": ((CLEAN + "    band.upper: 30\n").encode(), "band.upper is given twice"),
    "list": (edited("{lower: 0.5, upper: 3.0}", "[0.5, 3.0]"), "band must be one value"),
    "placeholder": (edited("w_max: 2.0", "w_max: FILL_ME"), "w_max is still FILL_ME"),
    "stack": ((CLEAN + "    stack: PX4\n").encode(), "Did you mean px4"),
    "newtons on PX4": ((CLEAN + "    stack: px4\n").encode(), "hover_thrust"),
    "no twist frame": ((CLEAN + "    state.source: odometry\n").encode(), "twist_frame is missing"),
    "topic": ((CLEAN + "    topics.output: a b\n").encode(), "not a ROS 2 topic name"),
    "no-break space": (edited("    w_max", "\xa0   w_max"), "line 5.*no-break"),
    "deep": (b"[" * 5000, "nested too deeply"),
}
