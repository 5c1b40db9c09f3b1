package ros

import (
	"time"

	"github.com/ddsmond/ddsmond/cdr"
)

// The topic on which nodes log, and its type.
const (
	LogTopic = "rt/rosout"
	LogType  = "rcl_interfaces::msg::dds_::Log_"
)

// A Log is a message of rcl_interfaces/msg/Log.
type Log struct {
	// Time is zero if the node gave none.
	Time                            time.Time
	Level                           uint8
	Logger, Message, File, Function string
	Line                            uint32
}

// DecodeLog reads a sample of [LogTopic].
func DecodeLog(payload []byte) (Log, error) {
	d := cdr.NewPayloadDecoder(payload)
	seconds := d.Int32()
	nanoseconds := d.Uint32()
	log := Log{Level: d.Uint8(), Logger: d.Text(), Message: d.Text(), File: d.Text(), Function: d.Text(), Line: d.Uint32()}
	if seconds > 0 {
		log.Time = time.Unix(int64(seconds), int64(nanoseconds))
	}
	return log, d.Err()
}
