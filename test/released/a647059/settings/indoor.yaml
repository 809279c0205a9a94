# A small quadrotor indoors, under motion capture: the default scenario of `rcbf sim`.
/**:
  ros__parameters:
    band:
      lower: 0.5               # m, up positive
      upper: 3.0
    vehicle:
      mass: 1.0                # kg, so thrust is in newtons
      thrust_min: 1.0
      thrust_max: 21.0
      max_tilt_deg: 25.0
    w_max: 2.0                 # m/s^2
    loop:
      period: 0.02             # s
      delay: 0.03
      lag: 0.05
      position_error: 0.02     # m
      velocity_error: 0.05     # m/s
    sim:
      controller: reckless     # full thrust, then next to none, in turn
      wind: gusty
      duration: 12.0
