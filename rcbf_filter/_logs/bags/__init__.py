"""ROS bags: their storage formats, their messages, and the topics of each stack."""
