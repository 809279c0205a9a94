# A Crazyflie through Crazyswarm2, with the filter in the vehicle's namespace.
# See docs/crazyswarm2.md. The figures are an example for a light Crazyflie under motion capture:
# replace them with your own. A loaded one may have too little thrust for a floor.
/**:
  ros__parameters:
    stack: crazyswarm2
    state:
      twist_frame: world       # world for the C++ server, body for the cflib one
    band:
      lower: 0.4
      upper: 2.2
      max_rate: 0.2            # these two let the band be changed in flight
      max_acceleration: 0.1
    vehicle:
      hover_thrust: 38000      # counts
      thrust_min: 12000        # the firmware turns anything under 1000 into 0
      thrust_max: 60000        # the server passes on no more
      max_tilt_deg: 15.0
      thrust_exponent: 1.0     # linear with battery compensation, the firmware's default
    w_max: 1.5
    loop:
      period: 0.02
      delay: 0.04              # log odom at 50 Hz or more
      lag: 0.06
      position_error: 0.02
      velocity_error: 0.08
