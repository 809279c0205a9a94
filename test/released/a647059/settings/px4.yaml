# PX4 over uXRCE-DDS. See docs/px4.md.
# The figures are for PX4's simulated SIH quadcopter on GPS and barometer: replace them with your
# own, from `rcbf identify`.
/**:
  ros__parameters:
    stack: px4
    px4:
      setpoint: attitude       # or rates, whose tilt the filter can report but not limit
    band:
      relative_to: takeoff
      lower: 3.0
      upper: 11.0
      max_rate: 0.5            # these two let the band be changed in flight
      max_acceleration: 0.3
    vehicle:
      hover_thrust: 0.49       # measured; MPC_THR_HOVER is often far off
      thrust_min: 0.12         # PX4 does not apply MPC_THR_MIN or MPC_THR_MAX to offboard thrust
      thrust_max: 0.9
      max_tilt_deg: 25.0
    w_max: 1.5
    loop:
      period: 0.04             # PX4 sends its state at 50 Hz
      delay: 0.07
      lag: 0.05
      position_error: 1.3      # the estimator's slow error, several times what epv says
      velocity_error: 0.65
    timeouts:
      handover: 3.0            # seconds without a controller until PX4's failsafe takes over
