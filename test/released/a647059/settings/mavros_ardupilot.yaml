# ArduCopter in Guided mode through MAVROS. See docs/mavros.md. MAVROS's thrust_scaling must be 1.0.
# The figures are an example for GPS and barometer: replace them with your own.
/**:
  ros__parameters:
    stack: mavros_ardupilot
    ardupilot:
      guid_options: 8          # copy it from the vehicle; without bit 3, thrust is a climb rate
    band:
      relative_to: takeoff
      lower: 4.0
      upper: 14.0
      max_rate: 0.5            # these two let the band be changed in flight
      max_acceleration: 0.3
    vehicle:
      hover_thrust: 0.35       # MOT_THST_HOVER, once it has been learned
      thrust_min: 0.1
      thrust_max: 0.8
      max_tilt_deg: 25.0
      tilt_compensated: true   # false if ATC_ANGLE_BOOST is 0
    w_max: 2.0
    loop:
      period: 0.05
      delay: 0.1               # includes the serial link, both ways
      lag: 0.08
      position_error: 1.5
      velocity_error: 0.5
    timeouts:
      handover: 3.0            # then GUID_TIMEOUT runs, on the last thrust: shorten it
