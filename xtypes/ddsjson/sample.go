package ddsjson

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/xtypes"
)

// InstanceState says whether the instance of a sample still lives.
type InstanceState uint8

// The states of an instance.
const (
	Alive InstanceState = iota
	Disposed
	NoWriters
)

var instanceStates = []string{"ALIVE", "NOT_ALIVE_DISPOSED", "NOT_ALIVE_NO_WRITERS"}

// Info is the information that comes with a sample. A zero time, handle or
// sequence number is left out.
type Info struct {
	// Valid is false when only the state changed. The data is then the key.
	Valid                     bool
	State                     InstanceState
	SourceTime, ReceptionTime time.Time
	// Writer is the writer's GUID, and Instance the key hash.
	Writer, Instance [16]byte
	Sequence         int64
}

// Sample is data with its information.
type Sample struct {
	Info Info
	Data xtypes.Value
}

// JSON returns the "info" of a sample.
func (info Info) JSON() json.RawMessage {
	return jsontree.With("valid_data", jsontree.Boolean(info.Valid)).
		With("instance_state", jsontree.Str(instanceStates[min(info.State, NoWriters)])).
		With("source_timestamp", writeTime(info.SourceTime)).
		With("reception_timestamp", writeTime(info.ReceptionTime)).
		With("publication_handle", writeHandle(info.Writer)).
		With("instance_handle", writeHandle(info.Instance)).
		With("sequence_number", jsontree.If(info.Sequence != 0, appendScalar(nil, int64Type, xtypes.Int(info.Sequence)))).Raw()
}

var int64Type = xtypes.Primitive(xtypes.KindInt64)

func writeTime(t time.Time) jsontree.Raw {
	return jsontree.If(!t.IsZero(), jsontree.With("sec", jsontree.Int(t.Unix())).With("nanosec", jsontree.Int(t.Nanosecond())).Raw())
}

func writeHandle(handle [16]byte) jsontree.Raw {
	return jsontree.If(handle != [16]byte{}, jsontree.Str(hex.EncodeToString(handle[:])))
}

// AppendSample appends {"info": ..., "data": ...} to dst, on one line. A sample
// that is not valid has only its key as data, or no data if that is absent.
func AppendSample(dst []byte, t *xtypes.Type, s Sample) ([]byte, error) {
	var err error
	out := append(append(dst, `{"info":`...), s.Info.JSON()...)
	switch {
	case s.Info.Valid:
		out, err = AppendValue(append(out, `,"data":`...), t, s.Data)
	case !s.Data.IsZero():
		out, err = appendKey(append(out, `,"data":`...), t, s.Data)
	}
	if err != nil {
		return dst, err
	}
	return append(out, '}'), nil
}

// ParseSample reads what [AppendSample] writes. With no "info", a sample is valid.
func ParseSample(name string, text []byte, t *xtypes.Type) (s Sample, err error) {
	err = parse(name, text, func(n *jsontree.Node) {
		n.Only("info", "data")
		s.Info = readInfo(n.Get("info"))
		if s.Info.Valid || n.Get("data") != nil {
			s.Data = readValue(n.Need("data"), t)
		}
	})
	return s, err
}

func readInfo(n *jsontree.Node) Info {
	n.Only("valid_data", "instance_state", "source_timestamp", "reception_timestamp", "publication_handle",
		"instance_handle", "sequence_number", "sample_state", "view_state")
	n.Get("sample_state").Choice("READ", "NOT_READ")
	n.Get("view_state").Choice("NEW", "NOT_NEW")
	info := Info{
		Valid:      n.Get("valid_data") == nil || n.Get("valid_data").Bool(),
		State:      InstanceState(n.Get("instance_state").Choice(instanceStates...)),
		SourceTime: readTime(n.Get("source_timestamp")), ReceptionTime: readTime(n.Get("reception_timestamp")),
		Writer: readHandle(n.Get("publication_handle")), Instance: readHandle(n.Get("instance_handle")),
	}
	if sequence := n.Get("sequence_number"); sequence != nil {
		info.Sequence = readScalar(sequence, int64Type).Int()
	}
	return info
}

func readTime(n *jsontree.Node) time.Time {
	if n == nil {
		return time.Time{}
	}
	n.Only("sec", "nanosec")
	return time.Unix(n.Need("sec").Int(math.MinInt32, lastExactInteger), n.Get("nanosec").Int(0, int64(time.Second)-1))
}

func readHandle(n *jsontree.Node) (handle [16]byte) {
	decoded, err := hex.DecodeString(n.Text())
	if n != nil && (err != nil || len(decoded) != len(handle)) {
		n.Failf("a handle is %d hex digits", 2*len(handle))
	}
	copy(handle[:], decoded)
	return handle
}
