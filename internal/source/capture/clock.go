package capture

import "time"

const (
	// paceSpan is the least time over which two clocks are compared.
	paceSpan = 50 * time.Millisecond
	// offsetWindow is how long one estimate of a clock's offset competes with later ones.
	offsetWindow = 5 * time.Second
	// foreignClockOffset is how far before the participant's announcement a timestamp must be to
	// count as the application's own. ddsperf, for one, stamps with the time since boot.
	foreignClockOffset = 365 * 24 * time.Hour
)

// anchor is an earlier sample's capture time and source timestamp.
type anchor struct{ at, written instant }

// clock estimates how far a participant's clock is from the capture's.
type clock struct {
	anchor anchor // for its announcements
	// announced is the timestamp of its last announcement, which the middleware made.
	announced instant
	offset    time.Duration
	at        instant
}

// observe takes a writer's newest sample. History that is replayed carries old
// timestamps, so only a sample counts whose timestamp has kept pace with capture.
// Of those, the one that was quickest tells the most.
func (c *clock) observe(a *anchor, at, written instant) {
	elapsed := at.since(a.at)
	if written == 0 || elapsed < paceSpan || c.announced.since(written) > foreignClockOffset {
		return
	}
	paced := a.at != 0 && (written.since(a.written)-elapsed).Abs() < min(elapsed/4, time.Second)
	if offset := written.since(at); paced && (offset > c.offset || at.since(c.at).Abs() > offsetWindow) {
		c.offset = offset
		c.at = at
	}
	*a = anchor{at, written}
}

// hear takes an announcement's timestamp, and drops an estimate that it shows to be of another clock.
func (c *clock) hear(written instant) {
	c.announced = written
	if c.at != 0 && written.since(c.at.add(c.offset)) > foreignClockOffset {
		c.at = 0
	}
}
