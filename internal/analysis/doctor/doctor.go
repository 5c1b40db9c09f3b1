package doctor

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// A Case is a finding, followed from when it first shows to when it ends.
type Case struct {
	Finding
	Check *Check
	Since time.Time
	// Cause is the code of the finding that brings this one about.
	Cause string
	// Open says that the case has settled, and has not ended.
	Open bool

	told   time.Time
	isNews bool
}

// A Silence hides findings. Both are POSIX patterns, and an empty one matches all.
type Silence struct{ Code, Topic string }

// Hides reports whether a finding with this code and topic is silenced. The topic may be spelt for DDS or for ROS 2.
func (s Silence) Hides(code, topic string) bool {
	return (s.Code == "" || fnmatch.Match(strings.ToLower(s.Code), code)) &&
		(s.Topic == "" || topic != "" && (fnmatch.Match(s.Topic, topic) || fnmatch.Match(s.Topic, ros.Display(topic))))
}

// A Doctor runs the checks, and keeps their findings from flickering.
type Doctor struct {
	silences []Silence
	// cases has those of each topic check by topic, and those of the system checks under nil.
	cases   map[*graph.Topic]map[caseKey]*Case
	pending map[*Case]struct{}
	count   int
	news    []*Case
	// resting has the checks that need not run until a topic changes.
	resting map[*Check]bool
	// Drops counts findings that were left out because there were too many.
	Drops uint64
}

type caseKey struct{ code, key string }

// New returns a doctor with no case.
func New() *Doctor {
	return &Doctor{cases: map[*graph.Topic]map[caseKey]*Case{}, pending: map[*Case]struct{}{}, resting: map[*Check]bool{}}
}

// SetSilences replaces the silences, and examines every topic anew.
func (d *Doctor) SetSilences(g *graph.Graph, silences []Silence) {
	d.silences = silences
	for _, topics := range g.Topics {
		d.ExamineTopics(g, topics)
	}
}

// ExamineTopics runs the topic checks on topics that have changed.
func (d *Doctor) ExamineTopics(g *graph.Graph, topics []*graph.Topic) {
	if len(topics) > 0 {
		clear(d.resting)
	}
	for _, t := range topics {
		var found []*Case
		for _, check := range Checks {
			if check.Topic != nil && !t.Removed && t.Name != "" {
				found = appendCases(found, check, check.Topic(g, t))
			}
		}
		d.reconcile(g, t, found)
	}
}

// ExamineSystem runs the other checks.
func (d *Doctor) ExamineSystem(g *graph.Graph) {
	var found []*Case
	for _, check := range Checks {
		if check.System != nil && !d.resting[check] && check.Needs.missing(g) == "" {
			findings := check.System(g)
			d.resting[check] = check.OnlyOnChange && len(findings) == 0
			found = appendCases(found, check, findings)
		}
	}
	d.reconcile(g, nil, explain(found))
}

func appendCases(cases []*Case, check *Check, findings []Finding) []*Case {
	slices.SortFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Key, b.Key) })
	for _, f := range findings {
		cases = append(cases, &Case{Finding: f, Check: check})
	}
	return cases
}

// explain drops the findings that are echoes of others, and points harm to its cause.
func explain(found []*Case) []*Case {
	type charge struct {
		check       *Check
		participant *graph.Participant
	}
	blamed := func(c *Case) []*graph.Participant {
		if c.Blamed != nil {
			return c.Blamed
		}
		return c.Subjects
	}
	// charges has the topics of the findings, with nil for one that is about none.
	charges := map[charge][]*graph.Topic{}
	for _, c := range found {
		for _, p := range blamed(c) {
			charges[charge{c.Check, p}] = append(charges[charge{c.Check, p}], c.Topic)
		}
	}
	applies := func(c *Case, topics []*graph.Topic) bool {
		return len(topics) > 0 && (!c.Check.OnItsTopic || c.Topic == nil || slices.Contains(topics, nil) || slices.Contains(topics, c.Topic))
	}
	first := func(c *Case, checks []*Check) string {
		for _, check := range checks {
			if slices.ContainsFunc(blamed(c), func(p *graph.Participant) bool { return applies(c, charges[charge{check, p}]) }) {
				return check.Code
			}
		}
		return ""
	}
	return slices.DeleteFunc(found, func(c *Case) bool {
		c.Cause = first(c, c.Check.CausedBy)
		return first(c, c.Check.HiddenBy) != ""
	})
}

// reconcile makes the cases of a scope those that were found now.
func (d *Doctor) reconcile(g *graph.Graph, scope *graph.Topic, found []*Case) {
	old := d.cases[scope]
	current := make(map[caseKey]*Case, len(found))
	for _, c := range found {
		key := caseKey{c.Check.Code, c.Key}
		if current[key] != nil || d.silenced(c) {
			continue
		}
		if known := old[key]; known != nil {
			d.update(g, known, c)
			current[key] = known
		} else if d.admits(c) {
			d.pending[c] = struct{}{}
			current[key] = c
			c.Since = g.Now
			d.count++
		}
	}
	for key, c := range old {
		switch {
		case current[key] != nil:
		case g.Vantage == graph.File && scope == nil && c.Open:
			current[key] = c // what happened in a file is still worth knowing at its end
		default:
			d.end(c)
		}
	}
	d.cases[scope] = current
	if len(current) == 0 {
		delete(d.cases, scope)
	}
}

func (d *Doctor) silenced(c *Case) bool {
	topic := ""
	if c.Topic != nil {
		topic = c.Topic.Name
	}
	return slices.ContainsFunc(d.silences, func(s Silence) bool { return s.Hides(c.Check.Code, topic) })
}

// admits keeps room for what matters: notes fill at most half of it.
func (d *Doctor) admits(c *Case) bool {
	if d.count >= maxCases || c.Check.Severity == info && d.count >= maxCases/2 {
		d.Drops++
		return false
	}
	return true
}

func (d *Doctor) update(g *graph.Graph, known, found *Case) {
	differs := known.Summary != found.Summary || known.Fix != found.Fix || known.Cause != found.Cause || len(known.Endpoints) != len(found.Endpoints)
	due := known.Check.Topic != nil || known.Cause != found.Cause || g.Since(known.told) >= retellInterval
	if known.Open && (!differs || !due) {
		return
	}
	known.Finding = found.Finding
	known.Cause = found.Cause
	if known.Open {
		d.tell(g, known)
	}
}

func (d *Doctor) tell(g *graph.Graph, c *Case) {
	c.told = g.Now
	d.report(c)
}

func (d *Doctor) report(c *Case) {
	if !c.isNews {
		c.isNews = true
		d.news = append(d.news, c)
	}
}

func (d *Doctor) end(c *Case) {
	d.count--
	delete(d.pending, c)
	if c.Open {
		c.Open = false
		d.report(c)
	}
}

// Settle opens the cases that have lasted long enough. At the end of a file, what its topics show
// needs no more time.
func (d *Doctor) Settle(g *graph.Graph, endOfFile bool) {
	var settled []*Case
	for c := range d.pending {
		if g.Since(c.Since) >= c.Check.Settle || endOfFile && c.Check.Topic != nil {
			settled = append(settled, c)
		}
	}
	slices.SortFunc(settled, func(a, b *Case) int {
		return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Check.Code, b.Check.Code), cmp.Compare(a.Summary, b.Summary))
	})
	for _, c := range settled {
		c.Open = true
		delete(d.pending, c)
		d.tell(g, c)
	}
}

// TakeNews returns the cases that have opened, changed or ended since the last call.
func (d *Doctor) TakeNews() []*Case {
	news := d.news
	for _, c := range news {
		c.isNews = false
	}
	d.news = nil
	return news
}

// Undecided reports whether a warning or an error has shown and has yet to settle.
func (d *Doctor) Undecided() bool {
	for c := range d.pending {
		if c.Check.Severity != info {
			return true
		}
	}
	return false
}
