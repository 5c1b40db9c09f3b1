package autosar

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// pattern compiles on first use: counted repeats would cost every program 3 ms at its start.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	identifier    = pattern(`^[A-Za-z]\w{0,127}$`)
	interfaceName = pattern(`^\w{1,128}$`)
	scopedName    = pattern(`^[\w:]{1,256}$`)
	topicSuffix   = pattern(`^[\w./-]{1,128}$`)
)

// A loader turns a description into a service, and keeps the first fault.
type loader struct {
	path  string
	types map[string]*xtypes.Type
	// topics and elements have the line of each name that is taken.
	topics, elements map[string]int
	profiles         []profileEntry
	library          *dds.System
	err              error
}

// Load reads the YAML description of a service, and the IDL files that it names.
// An error gives the file, the line and the cause.
func Load(path string) (*Service, error) {
	if path == "" {
		return nil, errors.New("the name of the service description is empty")
	}
	var d description
	if err := settings.Load(&d, settings.Sources{File: path}); err != nil {
		return nil, err
	}
	l := &loader{path: path, topics: map[string]int{}, elements: map[string]int{}}
	l.readProfiles(&d)
	s := l.deployment(&d)
	l.readTypes(&d, s.Extensibility)
	if l.err == nil {
		l.addElements(s, &d)
		l.addInstances(s, &d)
	}
	if l.err != nil {
		return nil, l.err
	}
	return s, nil
}

func (l *loader) fail(line int, format string, args ...any) {
	if l.err == nil {
		l.err = fmt.Errorf("%s:%d: %w", l.path, max(line, 1), fmt.Errorf(format, args...))
	}
}

func (l *loader) deployment(d *description) *Service {
	s := &Service{Interface: d.Interface.Text, CallQoS: l.qos(&d.CallQoS, defaultQoS(discovery.Volatile, 0), ""), Extensibility: xtypes.Final}
	if s.Interface == "" {
		l.fail(d.Interface.Line, "interface: is missing")
	} else if !interfaceName().MatchString(s.Interface) {
		l.fail(d.Interface.Line, "interface: %q is not a name or a number of up to 128 letters, digits and _", s.Interface)
	}
	var ok bool
	s.Version, ok = ara.ParseVersion(d.Version.Text)
	if d.Version.Text == "" {
		l.fail(d.Version.Line, "version: is missing")
	} else if !ok {
		l.fail(d.Version.Line, "version: %q is not major.minor, such as 1.0", d.Version.Text)
	}
	if d.Extensibility == "appendable" {
		s.Extensibility = xtypes.Appendable
	}
	s.Mechanism = Mechanism(max(slices.Index(ara.Mechanisms, d.Mechanism), 0))
	switch form := strings.ToLower(d.Discovery.Text); {
	case form == "topic", form == "" && s.Mechanism != Partition:
		s.Discovery = ByTopic
	case form != "" && form != "user_data":
		l.fail(d.Discovery.Line, "discovery: %q is neither user_data nor topic", d.Discovery.Text)
	case s.Mechanism != Partition:
		l.fail(d.Discovery.Line, "discovery: user_data can announce only the partition mechanism; %v needs topic", s.Mechanism)
	}
	s.MethodTopics = CallTopics{l.topic(d.MethodRequest, word{Text: "MethodRequest"}), l.topic(d.MethodReply, word{Text: "MethodReply"})}
	s.FieldTopics = CallTopics{l.topic(d.FieldRequest, word{Text: "FieldRequest"}), l.topic(d.FieldReply, word{Text: "FieldReply"})}
	return s
}

// name checks a name, and takes it. IDL does not tell names apart by case.
func (l *loader) name(kind string, w word, taken map[string]int) string {
	key := strings.ToLower(w.Text)
	if !identifier().MatchString(w.Text) {
		l.fail(w.Line, "%s: %q is not a letter and then up to 127 letters, digits and _", kind, w.Text)
	} else if line, used := taken[key]; used {
		l.fail(w.Line, "%s: the name %q is already used on line %d", kind, w.Text, line)
	}
	taken[key] = w.Line
	return w.Text
}

func (l *loader) topic(given, otherwise word) string {
	if given.Text == "" {
		given = otherwise
	}
	if !topicSuffix().MatchString(given.Text) {
		l.fail(given.Line, "topic: %q is not up to 128 letters, digits and _./-", given.Text)
	} else if line, used := l.topics[given.Text]; used {
		l.fail(cmp.Or(given.Line, line), "topic: %q would carry two things; give one of them another", given.Text)
	}
	l.topics[given.Text] = given.Line
	return given.Text
}

// topicType names the type of a topic after the type of its data, or after its element if that has no name.
func (l *loader) topicType(given word, e *Element, suffix string) string {
	if given.Text != "" {
		if !scopedName().MatchString(given.Text) {
			l.fail(given.Line, "type_name: %q is not up to 256 letters, digits, _ and ::", given.Text)
		}
		return given.Text
	}
	if t := announced(e.Type); t.Name != "" || t.Kind.IsPrimitive() {
		return strings.ReplaceAll(t.String(), " ", "_") + suffix
	}
	return e.Name + suffix
}

func (l *loader) addElements(s *Service, d *description) {
	for _, entry := range d.Events {
		e := Element{Name: l.name("events", entry.Name, l.elements), Type: l.types[entry.Type.Text]}
		e.QoS = l.qos(&entry.QoS, defaultQoS(discovery.Volatile, defaultDepth), e.Name)
		e.Topic, e.TypeName = l.topic(entry.Topic, entry.Name), l.topicType(entry.TypeName, &e, "EventType")
		s.Events = append(s.Events, e)
	}
	for _, entry := range d.Triggers {
		s.Triggers = append(s.Triggers, Element{
			Name: l.name("triggers", entry.Name, l.elements), Topic: l.topic(entry.Topic, entry.Name), TypeName: "TriggerType",
			QoS: l.qos(&entry.QoS, defaultQoS(discovery.Volatile, defaultDepth), entry.Name.Text),
		})
	}
	for _, entry := range d.Fields {
		has := func(part string) bool { return len(entry.Has) == 0 || slices.Contains(entry.Has, part) }
		f := Element{
			Name: l.name("fields", entry.Name, l.elements), Type: l.types[entry.Type.Text],
			QoS:    l.qos(&entry.QoS, defaultQoS(discovery.TransientLocal, 1), entry.Name.Text),
			Getter: has("getter"), Setter: has("setter"), Notifier: has("notifier"),
		}
		if f.Notifier {
			f.Topic, f.TypeName = l.topic(entry.Topic, entry.Name), l.topicType(entry.TypeName, &f, "FieldNotifierType")
		}
		s.Fields = append(s.Fields, f)
	}
	for _, entry := range d.Methods {
		s.Methods = append(s.Methods, l.method(&entry))
	}
	if len(l.elements) == 0 {
		l.fail(d.Interface.Line, "%s has no events, triggers, methods or fields", s.Interface)
	}
	for _, g := range s.callGroups() {
		l.checkLabels(g.operations)
	}
}

func (l *loader) method(entry *methodEntry) Method {
	m := Method{Name: l.name("methods", entry.Name, l.elements)}
	arguments := map[string]int{}
	failures := map[string]int{}
	if strings.EqualFold(m.Name, "unknownOp") {
		l.fail(entry.Name.Line, "methods: the protocol keeps the name %q for itself", m.Name)
	}
	for _, a := range entry.Arguments {
		member := xtypes.Member{Name: l.name("arguments", a.Name, arguments), Type: l.types[a.Type.Text]}
		if a.Direction != "out" {
			m.In = append(m.In, member)
		}
		if a.Direction == "out" || a.Direction == "inout" {
			m.Out = append(m.Out, member)
		}
	}
	for _, e := range entry.Errors {
		digits := e.Domain.Text
		base := 10
		if rest, hex := strings.CutPrefix(strings.ToLower(digits), "0x"); hex {
			digits = rest
			base = 16
		}
		domain, err := strconv.ParseUint(digits, base, 64)
		if err != nil {
			l.fail(e.Domain.Line, "errors: domain %q is not a whole number of 64 bits with no sign", e.Domain.Text)
		}
		m.Errors = append(m.Errors, Error{domain, e.Code, l.name("errors", e.Name, failures)})
	}
	return m
}

func (l *loader) checkLabels(operations []operation) {
	labels := map[int32]string{}
	for _, op := range operations {
		element := op.name
		label := rpc.Hash(op.name)
		if op.field != nil {
			element = op.field.Name
		}
		if other, used := labels[label]; used {
			l.fail(l.elements[strings.ToLower(element)], "%s and %s have the same hash, so a call cannot tell them apart; rename one", other, op.name)
		}
		labels[label] = op.name
	}
}
