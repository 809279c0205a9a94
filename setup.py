"""Package metadata, kept here because colcon reads it from this file."""

from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

MANIFEST = ElementTree.parse(Path(__file__).resolve().with_name("package.xml"))
ROS_WHEELS = [
    "ros-jazzy-rclpy[fastrtps]",
    "ros-jazzy-diagnostic-msgs",
    "ros-jazzy-geometry-msgs",
    "ros-jazzy-nav-msgs",
    "ros-jazzy-rosgraph-msgs",
    "ros-jazzy-sensor-msgs",
    "ros-jazzy-std-msgs",
    "ros-jazzy-std-srvs",
    "ros-jazzy-visualization-msgs",
]
PLOT = ["matplotlib>=3.5"]
LOGS = ["rosbags>=0.11.9", "pyulog>=1.0", "pymavlink>=2.4.40", "scipy>=1.8", *PLOT]
VIEW = ["plotly>=5.0", *PLOT]
LINT = ["ruff", "mypy", "types-PyYAML", "import-linter>=2.18"]
DEV = ["pytest>=7", "pytest-xdist>=3.2", "hypothesis", "gymnasium", "z3-solver", *LINT, *LOGS]

setup(
    name="rcbf_filter",
    version=MANIFEST.findtext("version"),
    description="Keeps a drone inside an altitude band, whatever its controller and the wind do",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["rcbf_filter*"]),
    # pip has no share directory, so the scenarios also travel inside the package, through a link.
    package_data={"rcbf_filter": ["py.typed", "_config/*.yaml", "_view/*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/rcbf_filter"]),
        # With --symlink-install, setup.cfg finds only the files that are listed here.
        ("share/rcbf_filter", ["package.xml", "README.md", "LICENSE"]),
        ("share/rcbf_filter/hook", ["resource/commands_on_path.dsv"]),
        ("share/rcbf_filter/launch", [*glob("launch/*.launch.py"), "launch/sim.rviz"]),
        ("share/rcbf_filter/config", glob("config/*.yaml")),
    ],
    install_requires=["numpy>=1.21", "PyYAML>=5.4"],
    # colcon test runs pytest only if the test extra names it.
    extras_require={
        "ros": ROS_WHEELS,
        "plot": PLOT,
        "view": VIEW,
        "logs": LOGS,
        "dev": [*DEV, *VIEW],
        "test": ["pytest"],
    },
    entry_points={
        "console_scripts": [
            "rcbf = rcbf_filter._cli.main:main",
            "filter_node = rcbf_filter._ros.entry:filter_node",
            "sim_node = rcbf_filter._ros.entry:sim_node",
        ]
    },
)
