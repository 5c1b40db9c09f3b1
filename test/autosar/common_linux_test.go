package autosar

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

const buildWiper = `cat types.idl protocol.idl > wiper.idl
JAVA_TOOL_OPTIONS='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC' fastddsgen -ppDisable -replace wiper.idl
c++ -std=c++17 -w -include wiper.cxx -include wiperPubSubTypes.cxx -o wiper wiper.cpp -lfastrtps -lfastcdr -pthread`

// sweepJSON is the sample that the peer sends, and sweepLine how it prints the same one.
const (
	sweepJSON = `{"angle":%d,"wet":true,"level":200,"tilt":-3,"turns":65000,"torque":-70000,"since":-5000000000,"ticks":6000000000,` +
		`"volts":12.5,"amperes":-0.25,"gear":"FAST","note":"größe","rows":[[1,2],[3]],"corners":[8,9],"names":{"4":"four"},"sensor":{"$discriminator":2,"words":"damp"}}`
	sweepLine = "event %d %d 1 200 -3 65000 -70000 -5000000000 6000000000 12.5 -0.25 2 größe 2 3 9 four damp"
)

var blocked = autosar.Error{Domain: 0x8000000000000123, Code: -7}

// A deployment is a way to tell instances apart, and a way to announce them.
type deployment struct{ mechanism, discovery, separator string }

var deployments = []deployment{
	{"partition", "user_data", "/"}, {"partition", "topic", "_"}, {"topic_prefix", "topic", "/"}, {"instance_id", "topic", "/"},
}

func (d deployment) options(more ...string) []string {
	return append([]string{"mechanism=" + d.mechanism, "discovery=" + d.discovery, "separator=" + d.separator}, more...)
}

// file writes the description of Wiper, with further pairs of old and new text replaced.
func (d deployment) file(t *testing.T, changes ...string) string {
	text, err := os.ReadFile("testdata/wiper.yaml")
	check(t, err)
	types, err := filepath.Abs("testdata/types.idl")
	check(t, err)
	changes = append(changes, "partition", d.mechanism, "user_data", d.discovery, "types.idl", types)
	return harness.WriteFile(t, "wiper.yaml", strings.NewReplacer(changes...).Replace(string(text)))
}

func (d deployment) load(t *testing.T, changes ...string) *autosar.Service {
	return must(autosar.Load(d.file(t, changes...)))(t)
}

// withQoS is the change that gives the event a QoS.
func withQoS(qos string) []string {
	return []string{`"car::Sweep"`, `"car::Sweep", qos: {` + qos + `}`}
}

func eachDeployment(t *testing.T, test func(*testing.T, deployment)) {
	t.Parallel()
	for _, d := range deployments {
		t.Run(d.mechanism+"-"+d.discovery, func(t *testing.T) {
			if !harness.Isolate(t) {
				test(t, d)
			}
		})
	}
}

// A peer is a run of testdata/wiper.cpp.
type peer struct {
	*harness.Process
	t      *testing.T
	orders *os.File
}

func wiperBinary(t *testing.T) string {
	paths, err := filepath.Glob("testdata/*")
	check(t, err)
	files := map[string]string{}
	for _, path := range paths {
		files[filepath.Base(path)] = string(must(os.ReadFile(path))(t))
	}
	return harness.Build(t, "wiper", files, buildWiper)
}

// start runs a peer under a name. Its role is "provide" or "consume".
func start(t *testing.T, name, role string, options ...string) *peer {
	input, orders, err := os.Pipe()
	check(t, err)
	defer input.Close()
	t.Cleanup(func() { orders.Close() }) // or else the collector would, and the peer would leave
	command := harness.Local(t).Command(wiperBinary(t), append([]string{role}, options...)...)
	p := &peer{command.With(harness.Named(name), harness.Stdin(input)).Start(), t, orders}
	p.await("ready")
	return p
}

func (p *peer) order(lines ...string) {
	p.t.Helper()
	_, err := p.orders.WriteString(strings.Join(lines, "\n") + "\n")
	check(p.t, err)
}

func (p *peer) await(format string, args ...any) {
	p.t.Helper()
	p.WaitText(fmt.Sprintf(format, args...) + "\n")
}

// awaitMatches waits until each topic's endpoint has had n matches.
func (p *peer) awaitMatches(n int, topics ...string) {
	p.t.Helper()
	for _, topic := range topics {
		p.await("matched %s %d", topic, n)
	}
}

var (
	published  = []string{"Position", "Parked", "Interval"}
	callTopics = []string{"MethodRequest", "MethodReply", "FieldRequest", "FieldReply"}
)

// leave has the peer say goodbye.
func (p *peer) leave() {
	check(p.t, p.orders.Close())
	p.Wait()
}

// A program is a runtime of ours, with the faults that it has been told.
type program struct {
	*autosar.Runtime
	t      *testing.T
	mu     sync.Mutex
	faults []autosar.Fault
}

func join(t *testing.T) *program {
	wiperBinary(t) // a first build must not count against a wait
	p := &program{t: t}
	p.Runtime = must(autosar.NewRuntime(autosar.Config{OnFault: func(f autosar.Fault) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.faults = append(p.faults, f)
	}}))(t)
	t.Cleanup(func() { check(t, p.Close()) })
	return p
}

func (p *program) told() (kinds []autosar.FaultKind) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range p.faults {
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

func (p *program) awaitFault(kind autosar.FaultKind) {
	p.t.Helper()
	harness.Eventually(p.t, string(kind), func() bool { return slices.Contains(p.told(), kind) })
}

func (p *program) consume(s *autosar.Service, instance uint16) *autosar.Consumer {
	return must(p.Consume(s, must(p.Find(patient(p.t), s, instance))(p.t)))(p.t)
}

// take waits for n samples, and returns them in DDS-JSON.
func take(t *testing.T, s *autosar.Subscription, of *xtypes.Type, n int) (values []string) {
	t.Helper()
	harness.Until(t, func() error {
		for _, sample := range s.Take() {
			values = append(values, string(must(ddsjson.AppendValue(nil, of, sample.Value))(t)))
		}
		if len(values) < n {
			return fmt.Errorf("%d of %d samples have come: %q", len(values), n, values)
		}
		return nil
	})
	return values
}

func sweeps(angles ...int) (values []string) {
	for _, angle := range angles {
		values = append(values, fmt.Sprintf(sweepJSON, angle))
	}
	return values
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	return ctx
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}

// same compares two values by how they print.
func same[T any](t *testing.T, what string, got T, want ...any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want...) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, fmt.Sprint(want...))
	}
}
