# Aerostack2, with the filter in the drone's namespace. See docs/aerostack2.md.
# The figures are an example for a 1.5 kg quadrotor under motion capture: replace them with your own.
/**:
  ros__parameters:
    stack: aerostack2
    band:
      lower: 0.7
      upper: 3.5
      max_rate: 0.3            # these two let the band be changed in flight
      max_acceleration: 0.3
    vehicle:
      mass: 1.5                # kg; thrust is in newtons
      thrust_min: 3.0          # above the platform's min_thrust
      thrust_max: 28.0         # at most the platform's max_thrust
      max_tilt_deg: 25.0
    w_max: 2.0
    loop:
      period: 0.02
      delay: 0.06              # includes the platform's 10 ms command timer
      lag: 0.05
      position_error: 0.03
      velocity_error: 0.08
