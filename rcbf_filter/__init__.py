"""Keep a drone inside an altitude band with robust control barrier functions.

The names below, `rcbf_filter.testing` and `rcbf_filter.gym` are public. Everything whose name
starts with an underscore may change.
"""

from rcbf_filter._core.altitude import AltitudeFilter, ThrustDecision
from rcbf_filter._core.box import BoxFilter, Decision
from rcbf_filter._core.cage import CageDecision, CageFilter
from rcbf_filter._core.certificate import Certificate, InfeasibleError
from rcbf_filter._core.clip import Status
from rcbf_filter._core.model import Band, Loop
from rcbf_filter._core.room import RoomCertificate
from rcbf_filter._core.steering import Steering
from rcbf_filter._core.vehicle import Vehicle
from rcbf_filter._core.walls import Margins, Walls
from rcbf_filter._version import read_version as _read_version

__version__ = _read_version()

__all__ = [
    "AltitudeFilter",
    "Band",
    "BoxFilter",
    "CageDecision",
    "CageFilter",
    "Certificate",
    "Decision",
    "InfeasibleError",
    "Loop",
    "Margins",
    "RoomCertificate",
    "Status",
    "Steering",
    "ThrustDecision",
    "Vehicle",
    "Walls",
]
