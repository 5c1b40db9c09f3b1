package monitoring

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// A remoteServer is what a client keeps of one server.
type remoteServer struct {
	origin
	prefix wire.GUIDPrefix
	// foreign is its participant, if it is not ddsmond. It never changes.
	foreign *discovery.ParticipantData
	roots   map[GUID]*Resource
	// sequences has the latest sample of each reliable writer, to drop what a replay repeats.
	sequences    map[wire.EntityID]wire.SequenceNumber
	eventWriters int
	quietSince   time.Time
	// lastHeard is when any sample came, and lastPeriodic when periodic data did, or else the server itself.
	lastHeard, lastPeriodic time.Time
	// clockOffset is the greatest seen since clockRead. Delay only ever lowers one.
	clockOffset time.Duration
	clockRead   time.Time

	// missed counts the signs that the tree is not whole, and mended is what that count was when
	// the latest snapshot was asked for.
	missed, mended uint64
	// asking is missed at the time of a request whose end has not been seen.
	asking    uint64
	lastAsked time.Time
	// listed says that a registry snapshot has begun since that request, and whole has the roots
	// that were listed or created since. It is nil between requests.
	listed bool
	whole  map[GUID]bool
}

// beginListing takes the gaps so far as mended by the snapshot that begins. A later one may be in it.
func (s *remoteServer) beginListing() {
	if !s.listed && s.whole != nil {
		s.listed = true
		s.asking = s.missed
	}
}

func (s *remoteServer) noteWhole(root GUID) {
	if s.whole != nil && len(s.whole) < maxResources {
		s.whole[root] = true
	}
}

func (c *Client) server(prefix wire.GUIDPrefix, foreign *discovery.ParticipantData) *remoteServer {
	s := c.servers[prefix]
	if s == nil && c.servers != nil && len(c.servers) < maxServers {
		s = &remoteServer{
			origin: origin{name: prefix.String()}, prefix: prefix, foreign: foreign,
			roots: map[GUID]*Resource{}, sequences: map[wire.EntityID]wire.SequenceNumber{},
		}
		c.servers[prefix] = s
	}
	return s
}

func (s *remoteServer) readClock(info *dds.SampleInfo) {
	if info.SourceTime.IsZero() {
		return
	}
	offset := info.SourceTime.Sub(info.ReceptionTime)
	if time.Since(s.clockRead) > resyncInterval {
		s.clockOffset = offset
		s.clockRead = time.Now()
	}
	s.clockOffset = max(s.clockOffset, offset)
}

// matched follows a server's Event writers: it is stale while it has none.
func (c *Client) matched(m dds.Match) {
	foreign := c.originOf(m.Remote.GUID.Prefix)
	c.registry.Update(func(tx *Tx) {
		s := c.server(m.Remote.GUID.Prefix, foreign)
		if s == nil {
			return
		}
		if m.Matched {
			s.eventWriters++
			s.lastPeriodic = time.Now()
			s.lastAsked = time.Time{}
			c.noteGap(s)
		} else {
			s.eventWriters--
		}
		s.stale = s.eventWriters <= 0
		s.quietSince = time.Now()
		tx.touched = true
	})
}

func (c *Client) noteGap(s *remoteServer) {
	s.missed++
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// keepInStep asks for the snapshots that are needed, and forgets servers that have long been quiet.
func (c *Client) keepInStep(ctx context.Context) {
	ticks := time.Tick(resyncInterval / 2)
	var asking sync.WaitGroup
	defer asking.Wait()
	slots := make(chan struct{}, snapshotWorkers)
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		case <-c.wake:
		}
		for _, s := range c.due() {
			asking.Go(func() {
				slots <- struct{}{}
				defer func() { <-slots }()
				c.askForSnapshot(ctx, s)
			})
		}
	}
}

func (c *Client) due() (due []*remoteServer) {
	c.registry.Update(func(tx *Tx) {
		for _, s := range c.servers {
			c.checkProgress(tx, s)
			switch {
			case s.stale && s.eventWriters <= 0 && (time.Since(s.quietSince) > c.config.Retention || c.isReplaced(tx, s)):
				c.forget(tx, s)
			case !s.stale && !c.config.NoSnapshots && s.missed > s.mended && s.asking == 0 && time.Since(s.lastAsked) >= resyncInterval:
				s.asking = s.missed
				s.lastAsked = time.Now()
				due = append(due, s)
			}
		}
	})
	return due
}

// checkProgress makes a living server stale while its periodic data is overdue.
func (c *Client) checkProgress(tx *Tx, s *remoteServer) {
	if c.config.Overdue == nil || s.eventWriters <= 0 {
		return
	}
	var allowed time.Duration
	for _, root := range s.roots {
		allowed = max(allowed, c.config.Overdue(root))
	}
	stuck := allowed > 0 && time.Since(s.lastPeriodic) > allowed
	if stuck != s.stale {
		s.stale = stuck
		tx.touched = true
	}
}

func (c *Client) askForSnapshot(ctx context.Context, s *remoteServer) {
	ask := func(command Command, timeout time.Duration) bool {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		answers, err := c.Call(ctx, s.name, command)
		return err == nil && !slices.ContainsFunc(answers, func(a Answer) bool { return a.Err != nil })
	}
	c.registry.Update(func(*Tx) {
		s.asking = s.missed
		s.listed = false
		s.whole = map[GUID]bool{}
	})
	roots := "*"
	all := "*"
	if s.foreign != nil {
		// A selector with no slash is ddsmond's own.
		roots = "/applications/*"
		all = "//*"
	}
	// Another agent may send nothing that it has not been asked for.
	if s.foreign != nil && s.mended == 0 && !c.config.Administrator {
		ask(Subscribe(Selector{all, []string{"*"}}), snapshotTimeout)
	}
	answered := ask(AskRegistry(roots), snapshotTimeout) && ask(AskValues(Selector{all, []string{"*"}}), snapshotTimeout)
	c.registry.Update(func(*Tx) {
		if answered && (s.listed || s.foreign != nil) {
			s.mended = s.asking
		}
		s.asking = 0
		s.whole = nil
	})
}

// isReplaced reports whether a live server has all that a stale one's first root stood for, as
// after a restart: a root of the same class and name.
func (c *Client) isReplaced(tx *Tx, stale *remoteServer) bool {
	var first *Resource
	for root := range tx.Roots() {
		if root.origin == &stale.origin {
			first = root
			break
		}
	}
	if first == nil {
		return time.Since(stale.quietSince) > resyncInterval && len(stale.sequences) == 0
	}
	for root := range tx.Roots() {
		if !root.Stale() && root.class.ID == first.class.ID && root.name == first.name {
			return true
		}
	}
	return false
}

func (c *Client) forget(tx *Tx, s *remoteServer) {
	for _, root := range s.roots {
		tx.Delete(root)
	}
	delete(c.servers, s.prefix)
}
