# PX4 through MAVROS. See docs/mavros.md. MAVROS's thrust_scaling must be 1.0.
# The figures are an example for motion capture: replace them with your own.
/**:
  ros__parameters:
    stack: mavros_px4
    band:
      relative_to: takeoff
      lower: 0.7
      upper: 3.5
      max_rate: 0.3            # these two let the band be changed in flight
      max_acceleration: 0.3
    vehicle:
      hover_thrust: 0.4        # measured; MPC_THR_HOVER is often far off
      thrust_min: 0.12
      thrust_max: 0.8
      max_tilt_deg: 25.0
    w_max: 2.0
    loop:
      period: 0.04
      delay: 0.07              # includes the serial link, both ways
      lag: 0.05
      position_error: 0.05     # over a metre on GPS and barometer
      velocity_error: 0.1
    timeouts:
      handover: 3.0            # seconds without a controller until PX4's failsafe takes over
