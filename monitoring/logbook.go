package monitoring

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/xtypes"
)

// logLevelsElement is where a root shows the levels that it forwards.
const logLevelsElement = "logging_levels"

// A levelRule gives one facility's level for the roots that a selector picks.
type levelRule struct {
	text     string
	path     PathSelector
	facility Facility
	level    Level
}

// logLevels are kept as rules, so that they hold for roots that come later too.
type logLevels struct {
	rules []levelRule
}

func (l logLevels) with(rules []levelRule) (logLevels, error) {
	l.rules = slices.Clone(l.rules)
	for _, r := range rules {
		l.rules = append(slices.DeleteFunc(l.rules, func(old levelRule) bool { return old.text == r.text && old.facility == r.facility }), r)
	}
	if len(l.rules) > maxSelectors {
		return l, fmt.Errorf("more than %d log selectors would be in force", maxSelectors)
	}
	return l, nil
}

func (l logLevels) of(path string, facility Facility, otherwise Level) Level {
	for _, r := range slices.Backward(l.rules) {
		if r.facility == facility && r.path.Match(path) {
			return r.level
		}
	}
	return otherwise
}

func (a *audience) levelsValue(path string) xtypes.Value {
	levels := make([]xtypes.Value, len(facilities))
	for i, f := range facilities {
		levels[i] = xtypes.List(xtypes.Int(int64(a.levelOf(path, f))), xtypes.Uint(uint64(f)))
	}
	return xtypes.List(levels...)
}

// A logBook holds the records on their way out, and the latest ones for snapshots.
type logBook struct {
	waiting chan pendingLog
	numbers [256]uint64 // by facility

	mu   sync.Mutex
	kept []keptLog
}

type pendingLog struct {
	about  *Resource
	record LogRecord
}

type keptLog struct {
	root           GUID
	rootPath, path string
	epoch          uint64
	record         LogRecord
}

// SetLogLevel sets the least severe level that is forwarded where no request has said otherwise.
// It starts as [Informational].
func (s *Server) SetLogLevel(level Level) {
	s.registry.Update(func(tx *Tx) {
		s.audience.logLevel = level
		s.refreshRoots(tx)
	})
}

func (s *Server) refreshRoots(tx *Tx) {
	for root := range tx.Roots() {
		s.configure(tx, root)
	}
}

// Log forwards a record about a resource, which may have been deleted. It never waits, and may be
// called from inside an update. Nothing on its way logs, so a logger can feed it.
func (s *Server) Log(about *Resource, record LogRecord) {
	if record.Time.IsZero() {
		record.Time = time.Now()
	}
	select {
	case s.logs.waiting <- pendingLog{about, record}:
	default:
		s.lost.Add(1)
	}
}

func (s *Server) sendLogs(ctx context.Context) {
	for {
		select {
		case pending := <-s.logs.waiting:
			s.sendLog(pending)
		case <-ctx.Done():
			for range len(s.logs.waiting) {
				s.sendLog(<-s.logs.waiting)
			}
			return
		}
	}
}

func (s *Server) sendLog(pending pendingLog) {
	var kept keptLog
	record := pending.record
	forwarded := false
	root := pending.about.Root()
	s.logs.numbers[record.Facility]++
	record.Number = s.logs.numbers[record.Facility]
	s.source.View(func(Tree) {
		kept = keptLog{root: root.guid, rootPath: root.Path(), path: pending.about.Path(), record: record}
	})
	s.registry.View(func(Tree) {
		forwarded = record.Level <= s.audience.levelOf(kept.rootPath, record.Facility)
		if forwarded {
			root.logEpoch++ // only this goroutine touches it
			info := xtypes.List(root.guid.value(), xtypes.Uint(root.logEpoch), xtypes.Bool(false))
			(&batch{server: s, writer: s.out.logging, held: xtypes.List(info, xtypes.List(record.value(kept.path)))}).flush()
		}
		kept.epoch = root.logEpoch
	})
	if record.Level == Debug && !forwarded {
		return // it would push out what someone may ask for
	}
	s.logs.mu.Lock()
	defer s.logs.mu.Unlock()
	s.logs.kept = append(s.logs.kept[max(0, len(s.logs.kept)+1-keptLogRecords):], kept)
}

// sendLogSnapshot sends the kept records that the rules pick, a sample for each root.
func (s *Server) sendLogSnapshot(rules []levelRule) {
	var roots []GUID
	messages := map[GUID][]xtypes.Value{}
	epochs := map[GUID]uint64{}
	s.logs.mu.Lock()
	for _, k := range s.logs.kept {
		epochs[k.root] = k.epoch
		if slices.ContainsFunc(rules, func(r levelRule) bool {
			return r.facility == k.record.Facility && k.record.Level <= r.level && r.path.Match(k.rootPath)
		}) {
			if messages[k.root] == nil {
				roots = append(roots, k.root)
			}
			messages[k.root] = append(messages[k.root], k.record.value(k.path))
		}
	}
	s.logs.mu.Unlock()
	s.registry.View(func(Tree) {
		out := &batch{server: s, writer: s.out.logging}
		for _, root := range roots {
			info := xtypes.List(root.value(), xtypes.Uint(epochs[root]), xtypes.Bool(true))
			out.add(xtypes.List(info, xtypes.Value{}, xtypes.List(messages[root]...)))
		}
		out.flush()
	})
}
