package mapping

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/tap"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// A mapper runs one rule.
type mapper struct {
	Rule
	registry *monitoring.Registry
	log      zerolog.Logger
	rosTypes *tap.ROSTypes
	feed     *tap.Feed
	running  sync.WaitGroup

	mu        sync.Mutex
	class     *monitoring.Class
	plans     map[*xtypes.Type]*plan
	instances map[string]*instance // by name
	waiting   []*instance
	timer     *time.Timer
	notes     []string
	drops     uint64
}

// An instance is a resource, and its next values while they wait for a flush.
type instance struct {
	name, key string
	writer    [16]byte
	resource  *monitoring.Resource
	// inherited says that the last sample came before the last reload.
	inherited bool
	values    []xtypes.Value
}

// A plan says where the elements are in one version of the topic's type.
type plan struct {
	name     *field
	elements []*field // in the order of the class; nil for none
}

func newMapper(rule Rule, registry *monitoring.Registry, log zerolog.Logger) *mapper {
	return &mapper{Rule: rule, registry: registry, log: log, instances: map[string]*instance{}}
}

func (m *mapper) start() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.registry.View(func(tree monitoring.Tree) { m.class = tree.Model().Class(m.Class) })
	m.plans = map[*xtypes.Type]*plan{}
	m.notes = nil
	for _, i := range m.instances {
		i.inherited = true
	}
	files, err := m.files()
	if err != nil {
		m.notef("%v", err)
	}
	note := func(text string) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.notef("%s", text)
	}
	gone := func(writer wire.GUID) { m.dropWhere(func(i *instance) bool { return i.writer == writer.Bytes() }) }
	m.feed = tap.NewFeed(context.Background(), tap.Echo{Topic: m.Topic, Files: files, ROS: m.rosTypes, Deliver: m.take, Note: note}, tap.Reading{OnGone: gone})
	m.running.Go(m.feed.Run)
}

func (m *mapper) stop() {
	m.feed.Close()
	m.running.Wait()
	m.flush()
}

// catchUp reads the writers that are there, and drops the resources of those that left meanwhile.
func (m *mapper) catchUp(participants []*dds.Participant) {
	present := map[[16]byte]bool{}
	for _, p := range participants {
		m.feed.CatchUp(p)
		for _, e := range p.Endpoints("") {
			present[e.GUID.Bytes()] = true
		}
	}
	m.dropWhere(func(i *instance) bool { return i.inherited && !present[i.writer] })
}

// notef logs each problem once. The caller holds the lock.
func (m *mapper) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); len(m.notes) < maxNotes && !slices.Contains(m.notes, note) {
		m.notes = append(m.notes, note)
		m.log.Warn().Str("class", m.Class).Str("topic", m.Topic).Str("problem", note).Msg("a mapping does not work in full")
	}
}

func (m *mapper) health() (drops uint64, problem error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.notes) > 0 {
		problem = fmt.Errorf("%s: %s", m.Topic, m.notes[0])
	}
	return m.drops, problem
}

func (m *mapper) planFor(t *xtypes.Type) *plan {
	if m.plans[t] != nil {
		return m.plans[t]
	}
	if len(m.plans) >= maxPlans {
		clear(m.plans)
	}
	find := func(steps []step) *field {
		f, err := findField(t, steps)
		if err != nil {
			m.notef("%v", err)
		}
		if err != nil || steps == nil {
			return nil
		}
		return &f
	}
	steps, _ := parsePath(m.Name) // Check has passed, and no name gives no steps
	p := &plan{name: find(steps)}
	for _, e := range m.class.Elements {
		steps = nil
		if len(m.Elements) == 0 {
			steps = pathNamed(t, e.Suffix, 0)
		}
		for element, path := range m.Elements {
			if strings.EqualFold(element, e.Suffix) {
				steps, _ = parsePath(path)
			}
		}
		f := find(steps)
		if f != nil && !fills(f.typ, e.Type) {
			m.notef("a field of type %v cannot fill %s, which is %v", f.typ, e.Name, e.Type)
			f = nil
		}
		p.elements = append(p.elements, f)
	}
	if !slices.ContainsFunc(p.elements, func(f *field) bool { return f != nil }) {
		m.notef("no field of %v fills an element of %s", t, m.Class)
	}
	m.plans[t] = p
	return p
}

// take keeps the newest values of the sample's instance, or ends the instance.
func (m *mapper) take(t *xtypes.Type, s ddsjson.Sample) {
	var key string
	if t.HasKey() {
		key = spell(s.Data, t)
	}
	if s.Info.State != ddsjson.Alive {
		m.dropWhere(func(i *instance) bool {
			return i.key == key && (s.Info.State == ddsjson.Disposed || i.writer == s.Info.Writer)
		})
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if !s.Info.Valid || m.class == nil {
		return
	}
	p := m.planFor(t)
	name := key
	if p.name != nil {
		name = spell(p.name.of(s.Data), p.name.typ)
	}
	name = cmp.Or(name, strings.Trim(m.Topic, "/"))
	i := m.instances[name]
	if i == nil && len(m.instances) >= maxInstances {
		m.drops++
		m.notef("the topic has more than %d instances, and the rest are left out", maxInstances)
		return
	}
	if i == nil {
		i = &instance{name: name}
		m.instances[name] = i
	}
	i.key = key
	i.writer = s.Info.Writer
	i.inherited = false
	if i.values == nil {
		m.waiting = append(m.waiting, i)
		i.values = make([]xtypes.Value, len(p.elements))
	}
	for at, f := range p.elements {
		i.values[at] = (xtypes.Value{})
		if f != nil {
			i.values[at] = convert(f.of(s.Data), f.typ, m.class.Elements[at].Type)
		}
	}
	if m.timer == nil {
		m.timer = time.AfterFunc(flushInterval, m.flush)
	}
}

func (m *mapper) flush() {
	var problems []error
	m.mu.Lock()
	defer m.mu.Unlock()
	m.registry.Update(func(tx *monitoring.Tx) {
		for _, i := range m.waiting {
			if m.instances[i.name] == i {
				problems = append(problems, m.write(tx, i)...)
			}
			i.values = nil
		}
	})
	m.waiting = nil
	m.timer = nil
	for _, problem := range problems {
		m.notef("%v", problem)
	}
}

func (m *mapper) write(tx *monitoring.Tx, i *instance) (problems []error) {
	if i.resource == nil || i.resource.Deleted() {
		var err error
		if i.resource, err = tx.Create(monitoring.Spec{Class: m.Class, Name: i.name}); err != nil {
			return []error{err}
		}
	}
	for at, e := range m.class.Elements {
		// After a reload the class may have lost the element.
		if i.resource.Class().Element(e.Suffix) < 0 {
			continue
		}
		if err := tx.Set(i.resource, e.Suffix, i.values[at]); err != nil {
			problems = append(problems, err, tx.Set(i.resource, e.Suffix, xtypes.Value{}))
		}
	}
	return slices.DeleteFunc(problems, func(err error) bool { return err == nil })
}

func (m *mapper) dropWhere(ended func(*instance) bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.registry.Update(func(tx *monitoring.Tx) {
		for name, i := range m.instances {
			if !ended(i) {
				continue
			}
			delete(m.instances, name)
			if i.resource != nil && !i.resource.Deleted() {
				tx.Delete(i.resource)
			}
		}
	})
}
