"""The example's vehicle and band, in the paper's own frame: x is P_z, so down is positive."""

from rcbf_filter._core import formulas
from rcbf_filter._core.box import BoxFilter
from rcbf_filter._core.formulas import Number
from rcbf_filter._core.model import Band
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import Vehicle

VEHICLE = Vehicle(mass=1.0, thrust_min=-15.0, thrust_max=15.0, max_tilt_deg=5.0)
BAND = Band(0.0, 20.0, rate=1.0)
W_MAX = 5.0
START_X, START_V = 5.0, 0.0
DURATION_S = 60.0
FLIGHT_ALPHAS = (8.7, 4.0, 2.0)
REGION_ALPHAS = (8.7, 2.0)

_THRUST_MAP = ThrustMap(VEHICLE)
_COS_TILT = _THRUST_MAP.least_cos_tilt
U_MIN = -_THRUST_MAP.acceleration(VEHICLE.thrust_max, _COS_TILT)
U_MAX = -_THRUST_MAP.acceleration(VEHICLE.thrust_min, _COS_TILT)
CERTIFICATE = BoxFilter(BAND, U_MIN, U_MAX, W_MAX, loop=None).certificate


def phi(height: Number, v: Number, alpha: float) -> tuple[Number, Number]:
    """(Φ_lb, Φ_ub) at `height` = x - l_lb and a speed `v` != 0 relative to the band.

    BoxFilter would refuse the α that the example shows to be too small.
    """
    a_max = CERTIFICATE.a_max
    return (
        W_MAX - formulas.phi(height, -v, a_max, alpha),
        formulas.phi(BAND.width - height, v, a_max, alpha) - W_MAX,
    )


def thrust(u: float) -> float:
    return _THRUST_MAP.thrust_for(-u, _COS_TILT)
