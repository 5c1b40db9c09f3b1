float32 speed
bool slipping
