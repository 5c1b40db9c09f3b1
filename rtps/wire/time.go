package wire

import (
	"math"
	"time"
)

// Time is an RTPS timestamp: seconds since 1970, and 2^-32 parts of a second.
type Time struct{ Seconds, Fraction uint32 }

// TimeOf converts t, so that [Time.Std] gives back the same nanosecond.
func TimeOf(t time.Time) Time {
	return Time{uint32(t.Unix()), fractionOf(int64(t.Nanosecond()))}
}

// Std converts the timestamp. The invalid timestamp becomes the zero time.
func (t Time) Std() time.Time {
	if t.Seconds == math.MaxUint32 {
		return time.Time{}
	}
	return time.Unix(int64(t.Seconds), nanosOf(t.Fraction))
}

// Duration is an RTPS duration: seconds, and 2^-32 parts of a second.
type Duration struct {
	Seconds  int32
	Fraction uint32
}

// Infinite is the [time.Duration] that stands for an infinite RTPS duration.
const Infinite time.Duration = math.MaxInt64

// DurationOf converts d. What does not fit becomes infinite.
func DurationOf(d time.Duration) Duration {
	if d/time.Second >= math.MaxInt32 {
		return Duration{math.MaxInt32, math.MaxUint32}
	}
	d = max(d, 0)
	return Duration{int32(d / time.Second), fractionOf(int64(d % time.Second))}
}

// Std converts the duration. Vendors differ on the fraction of infinity, so
// only its seconds count.
func (d Duration) Std() time.Duration {
	if d.Seconds == math.MaxInt32 {
		return Infinite
	}
	return time.Duration(d.Seconds)*time.Second + time.Duration(nanosOf(d.Fraction))
}

// fractionOf rounds up, so that peers that truncate read the same nanosecond.
func fractionOf(nanos int64) uint32 { return uint32((nanos<<32 + 999_999_999) / 1e9) }

func nanosOf(fraction uint32) int64 { return (int64(fraction)*1e9 + 1<<31) >> 32 }

func (r *reader) time() Time { return Time{r.uint32(), r.uint32()} }

func (t Time) append(dst []byte) []byte {
	return le.AppendUint32(le.AppendUint32(dst, t.Seconds), t.Fraction)
}
