# Any stack that takes thrust as a plain number. See docs/generic.md.
# The figures are for a 1 kg quadrotor under motion capture: replace them with your own.
/**:
  ros__parameters:
    stack: generic
    state:
      source: odometry         # or scalars, or pose_twist
      twist_frame: body        # or world; check this, as frame_id is often wrong
    topics:
      odometry: odom
      nominal: thrust_nominal  # what your controller publishes
      output: thrust           # what your vehicle obeys
    band:
      lower: 0.5
      upper: 3.0
      max_rate: 0.3            # these two let the band be changed in flight
      max_acceleration: 0.3
    vehicle:
      mass: 1.0                # for newtons; for any other unit give hover_thrust instead
      thrust_min: 1.0
      thrust_max: 21.0
      max_tilt_deg: 25.0
    w_max: 2.0
    loop:
      period: 0.02
      delay: 0.03
      lag: 0.05
      position_error: 0.02
      velocity_error: 0.05
