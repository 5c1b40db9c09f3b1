# How the rover is doing.
uint8 PARKED=0
uint8 DRIVING = 1
string GREETING="hello # there"

std_msgs/Header header
uint8 state 1  # PARKED or DRIVING
string<=12 label "a=b"
Wheel[4] wheels
float64[] ranges [1.0, 2.0]
rover_msgs/msg/Ping[<=2] pings
