"""Flight logs: rosbag2, PX4 ULog, ArduPilot DataFlash and CSV, without ROS."""

from rcbf_filter._logs.bags.bag import Bag, RawMessage
from rcbf_filter._logs.csv.columns import CsvMapping
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.read import read_flight

__all__ = ["Bag", "CsvMapping", "Flight", "RawMessage", "read_flight"]
