# A small quadrotor in a room of 6 m by 6 m, under motion capture: the reference room.
# The figures are for a simulated 1 kg vehicle: replace them with your own, from `rcbf identify`.
/**:
  ros__parameters:
    state:
      source: odometry         # side walls need the horizontal position and velocity
      twist_frame: world       # or body; check this, as frame_id is often wrong
    band:
      lower: 0.5               # m, up positive
      upper: 3.0
    walls:
      x_min: -3.0              # m; keep them inside the real walls by the vehicle's own radius
      x_max: 3.0
      y_min: -3.0
      y_max: 3.0
      w_max: 1.0               # m/s^2 along each axis
    vehicle:
      mass: 1.0                # kg, so thrust is in newtons
      thrust_min: 1.0
      thrust_max: 21.0
      max_tilt_deg: 40.0
    w_max: 1.0                 # m/s^2
    loop:
      period: 0.02             # s
      delay: 0.03
      lag: 0.03
      position_error: 0.02     # m, sideways too
      velocity_error: 0.05     # m/s
    steering:
      response: 0.2            # s
      rate_lag: 0.05
      max_rate_deg: 220.0      # deg/s
      overshoot_deg: 4.0
    sim:
      controller: charge       # flat out at each of the six walls in turn
      turns: rates
      duration: 20.0
