std_msgs/Header header
int8 yaw_mode
int8 control_mode

int8 NONE = 0
int8 YAW_ANGLE = 1
int8 YAW_SPEED = 2
int8 UNSET = 0
int8 HOVER = 1
int8 POSITION = 2
int8 SPEED = 3
int8 SPEED_IN_A_PLANE = 4
int8 ATTITUDE = 5
int8 BODY_RATES = 6
int8 TRAJECTORY = 7
