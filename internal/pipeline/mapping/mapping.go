package mapping

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/tap"
	"github.com/ddsmond/ddsmond/monitoring"
)

// A Rule makes a resource of each instance of a topic. Its fields are those of the YAML file.
type Rule struct {
	Class, Topic, Name string
	Elements           map[string]string
	IDL                string
}

// Check reports what is wrong with a rule before any writer is seen.
func (r Rule) Check(model *monitoring.Model) error {
	class := model.Class(r.Class)
	if class == nil || monitoring.BuiltinModel().Class(r.Class) != nil {
		var names []string
		for _, c := range model.Classes() {
			if monitoring.BuiltinModel().Class(c.Name) == nil {
				names = append(names, c.Name)
			}
		}
		return fmt.Errorf("class: models.files declare no class %q of your own%s", r.Class, jsontree.Hint(r.Class, names))
	}
	if class.Owner != "" || len(class.Requires) > 0 {
		return fmt.Errorf("class: %s has an owner or requires another class, so a topic cannot fill it", r.Class)
	}
	if _, err := parsePath(r.Name); r.Name != "" && err != nil {
		return fmt.Errorf("name: %w", err)
	}
	for _, element := range slices.Sorted(maps.Keys(r.Elements)) {
		if err := checkElement(class, element, r.Elements[element]); err != nil {
			return fmt.Errorf("elements: %w", err)
		}
	}
	if _, err := r.files(); err != nil {
		return fmt.Errorf("idl: %w", err)
	}
	return nil
}

func checkElement(class *monitoring.Class, element, path string) error {
	var names []string
	for _, e := range class.Elements {
		names = append(names, e.Suffix)
		if strings.EqualFold(e.Suffix, element) {
			_, err := parsePath(path)
			return err
		}
	}
	return fmt.Errorf("class %s has no element %q%s", class.Name, element, jsontree.Hint(element, names))
}

func (r Rule) files() (*tap.Files, error) {
	if r.IDL == "" {
		return nil, nil
	}
	return tap.LoadFiles(tap.Sources{Paths: []string{r.IDL}})
}

// A Set runs the rules of one daemon. It is safe for concurrent use.
type Set struct {
	registry *monitoring.Registry
	log      zerolog.Logger
	procRoot string

	mu      sync.Mutex
	mappers []*mapper
}

// New returns a set with no rules. It looks for the .msg files of ROS 2 processes through procRoot.
func New(registry *monitoring.Registry, log zerolog.Logger, procRoot string) *Set {
	return &Set{registry: registry, log: log, procRoot: procRoot}
}

// Configure replaces the rules, which have been checked. One that stays keeps its resources.
func (s *Set) Configure(ctx context.Context, rules []Rule, participants func(context.Context) []*dds.Participant) {
	s.mu.Lock()
	old := s.mappers
	s.mappers = nil
	for _, m := range old {
		m.stop()
	}
	for _, rule := range rules {
		m := newMapper(rule, s.registry, s.log)
		if at := slices.IndexFunc(old, func(m *mapper) bool { return reflect.DeepEqual(m.Rule, rule) }); at >= 0 {
			m = old[at]
			old = slices.Delete(old, at, at+1)
		}
		s.mappers = append(s.mappers, m)
	}
	for _, m := range old {
		m.dropWhere(func(*instance) bool { return true })
	}
	for _, m := range s.mappers {
		m.rosTypes = tap.NewROSTypes(s.procRoot)
		m.start()
	}
	mappers := s.mappers
	s.mu.Unlock()
	if len(mappers) > 0 {
		known := participants(ctx)
		for _, m := range mappers {
			m.catchUp(known)
		}
	}
}

// Close takes away the readers and the resources.
func (s *Set) Close() { s.Configure(context.Background(), nil, nil) }

// Observe must be told the discovery events of each watched domain.
func (s *Set) Observe(p *dds.Participant, event discovery.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.mappers {
		m.feed.Observe(p, event)
	}
}

// Health tells of the first problem of each rule since the last reload.
func (s *Set) Health() fact.Health {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.mappers) == 0 {
		return fact.Health{State: fact.Off}
	}
	health := fact.Health{State: fact.OK}
	var problems []error
	for _, m := range s.mappers {
		drops, problem := m.health()
		health.Drops += drops
		problems = append(problems, problem)
	}
	if err := errors.Join(problems...); err != nil {
		health.State = fact.Partial
		health.Detail = strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	return health
}
