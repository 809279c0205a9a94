"""The filter itself: numbers only, with no clock, no files and no ROS."""
