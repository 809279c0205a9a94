std_msgs/Header header
float32 thrust
float32 thrust_normalized
