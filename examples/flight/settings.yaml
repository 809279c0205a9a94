/**:
  ros__parameters:
    band.lower: 0.5
    band.relative_to: origin
    band.upper: 3.0
    loop.delay: 0.03
    loop.lag: 0.05
    loop.period: 0.02
    loop.position_error: 0.02
    loop.velocity_error: 0.05
    sim.controller: reckless
    sim.duration: 12.0
    sim.wind: gusty
    stack: generic
    start_in_air: true
    steering.max_rate_deg: 220.0
    steering.overshoot_deg: 4.0
    steering.rate_lag: 0.05
    steering.response: 0.2
    vehicle.mass: 1.0
    vehicle.max_tilt_deg: 25.0
    vehicle.thrust_max: 21.0
    vehicle.thrust_min: 1.0
    vehicle.tilt_compensated: false
    w_max: 2.0
