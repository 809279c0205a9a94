std_msgs/Header header
bool connected
bool armed
bool guided
bool manual_input
string mode
uint8 system_status

string MODE_APM_COPTER_GUIDED = GUIDED
string MODE_APM_COPTER_GUIDED_NOGPS = GUIDED_NOGPS
string MODE_PX4_OFFBOARD = OFFBOARD
