package mirror

import (
	"math"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A setter writes the elements of a resource whose names start with a prefix.
type setter struct {
	mirror   *Mirror
	resource *monitoring.Resource
	prefix   string
	// absent makes it clear each element in place of setting it.
	absent bool
}

func (m *Mirror) at(r *monitoring.Resource) setter { return setter{mirror: m, resource: r} }

// in returns a setter for the members of a struct.
func (s setter) in(name string) setter {
	s.prefix += name + "_"
	return s
}

// when returns a setter that clears its elements unless they are known.
func (s setter) when(known bool) setter {
	s.absent = s.absent || !known
	return s
}

func (s setter) set(name string, v xtypes.Value) setter {
	if s.resource == nil || s.resource.Deleted() {
		return s
	}
	if s.absent {
		v = xtypes.Value{}
	}
	if err := s.mirror.tx.Set(s.resource, s.prefix+name, v); err != nil {
		s.mirror.Unbound[s.resource.Class().Name+" "+s.prefix+name] = err
	}
	return s
}

// count never lowers a counter. Where one source takes over from another, it stands until the new one has caught up.
func (s setter) count(name string, n uint64) setter {
	if s.resource != nil && !s.absent && strings.HasSuffix(name, "total") && s.mirror.isLive() {
		n = max(n, s.resource.Get(s.prefix+name).Uint())
	}
	return s.set(name, xtypes.Uint(n))
}

func (s setter) integer(name string, n int) setter    { return s.set(name, xtypes.Int(int64(n))) }
func (s setter) number(name string, f float64) setter { return s.set(name, xtypes.Float(f)) }
func (s setter) flag(name string, b bool) setter      { return s.set(name, xtypes.Bool(b)) }
func (s setter) bytes(name string, b []byte) setter   { return s.set(name, xtypes.Bytes(b)) }

// text takes empty text for unknown.
func (s setter) text(name, text string) setter {
	s.when(text != "").set(name, xtypes.String(text))
	return s
}

func (s setter) optional(name string, n *uint64) setter {
	s.when(n != nil).count(name, valueOf(n))
	return s
}

func (s setter) presence(present bool) setter { return s.flag("presence", present) }

func (s setter) state(state graph.State) setter { return s.integer("state", int(state)) }

func (s setter) duration(name string, d time.Duration) setter {
	seconds := int(min(d/time.Second, math.MaxInt32))
	nanoseconds := int(d % time.Second)
	if d == discovery.Infinite {
		seconds = math.MaxInt32
		nanoseconds = math.MaxInt32
	}
	s.in(name).integer("sec", seconds).integer("nanosec", max(0, nanoseconds))
	return s
}

func (s setter) stat(name string, summary graph.Summary, scale float64) setter {
	s.in(name).when(summary.Count > 0).count("period_ms", uint64(summary.Period.Milliseconds())).count("count", summary.Count).
		number("mean", summary.Mean*scale).number("min", summary.Min*scale).number("max", summary.Max*scale)
	return s
}

// rate is stat for a figure that is left out until it has been above zero.
func (s setter) rate(name string, summary graph.Summary) setter {
	if s.resource != nil && (summary.Max > 0 || !s.resource.Get(s.prefix+name+"_mean").IsZero()) {
		s.stat(name, summary, 1)
	}
	return s
}

func (s setter) received(t graph.Throughput) {
	s.in("receive").rate("samples_per_second", t.Samples).rate("bytes_per_second", t.Bytes).stat("latency_seconds", t.Latency, 1)
}

func (s setter) packets(name string, p fact.Packets) setter {
	s.in(name).count("in_packets_total", p.InPackets).count("in_bytes_total", p.InBytes).
		count("out_packets_total", p.OutPackets).count("out_bytes_total", p.OutBytes)
	return s
}

// status sets a DDS status, whose count has only 31 bits.
func (s setter) status(name string, total uint64, origin graph.Origin) setter {
	s.in(name).count("total", min(total, math.MaxInt32)).integer("origin", int(origin))
	return s
}

func valueOf[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

func listOf[T any](items []T, value func(T) xtypes.Value) xtypes.Value {
	values := make([]xtypes.Value, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return xtypes.List(values...)
}

func guidValue(guid wire.GUID) xtypes.Value {
	bytes := guid.Bytes()
	return xtypes.Bytes(bytes[:])
}

func seconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }
