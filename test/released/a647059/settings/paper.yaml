# The vehicle of Spiller, Isbono and Schitz changing flight level, with up positive.
# The controller wants to stay at 5 m. The band climbs at 1 m/s and takes it along, against a
# downdraught that leaves only 0.13 m/s^2 of braking.
/**:
  ros__parameters:
    band: {lower: 0.0, upper: 20.0, rate: 1.0}
    vehicle: {mass: 1.0, thrust_min: -15.0, thrust_max: 15.0, max_tilt_deg: 5.0}
    w_max: 5.0
    loop: {period: 0.01}
    sim:
      controller: pd
      target: 5.0
      start_altitude: 5.0
      start_velocity: 0.0
      wind: constant
      wind_strength: -1.0
      duration: 20.0
