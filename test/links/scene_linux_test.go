package links

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

// A scene is two hosts, on which a fault is planted or its healthy twin. Each scene has networks of its own.
type scene struct {
	t         *testing.T
	faulty    bool
	pc, robot *harness.Host
	// writer and reader are the pair whose link is at stake.
	writer, reader *harness.Peer
	// at is where the doctor runs, with args.
	at   *harness.Host
	args []string
}

const (
	pcAddress    = "192.0.2.10"
	robotAddress = "192.0.2.20"
)

func newScene(t *testing.T, faulty bool) *scene {
	s := &scene{t: t, faulty: faulty}
	s.pc = s.host("pc")
	s.robot = s.host("robot")
	s.at = s.pc
	return s
}

func (s *scene) host(name string) *harness.Host {
	return harness.NewHost(s.t, name+either(s, "", "-twin"))
}

// either returns the value for the fault or for its twin.
func either[T any](s *scene, bad, good T) T {
	if s.faulty {
		return bad
	}
	return good
}

// cable joins the two hosts directly.
func (s *scene) cable() {
	s.pc.Wire("eth0", s.robot, "eth0")
	s.address()
}

// accessPoint joins the two hosts through a bridge, which it returns.
func (s *scene) accessPoint() *harness.Host {
	between := s.host("ap")
	s.pc.Wire("eth0", between, "p1")
	s.robot.Wire("eth0", between, "p2")
	between.AddBridge("br0", "p1", "p2")
	s.address()
	return between
}

func (s *scene) address() {
	for host, address := range map[*harness.Host]string{s.pc: pcAddress, s.robot: robotAddress} {
		host.AddAddress("eth0", address+"/24")
		host.AddRoute("default", "192.0.2.1")
	}
}

// A part is one process: where it runs, and with what flags. One that looks like NAME=value is a variable.
type part struct {
	host   *harness.Host
	vendor harness.Vendor
	flags  []string
}

func on(host *harness.Host, vendor harness.Vendor, flags ...string) part {
	return part{host, vendor, flags}
}

var variable = regexp.MustCompile(`^[A-Z0-9_]+=`)

func (p part) start(name string, endpoints ...string) *harness.Peer {
	flags := slices.DeleteFunc(slices.Clone(p.flags), variable.MatchString)
	variables := slices.DeleteFunc(slices.Clone(p.flags), func(flag string) bool { return !variable.MatchString(flag) })
	return p.host.PeerCommand(p.vendor, append(flags, endpoints...)...).With(harness.Named(name), harness.Env(variables...)).StartPeer()
}

// pair starts the writer and the reader of scan. spec holds for both.
func (s *scene) pair(writer, reader part, spec string) {
	s.reader = reader.start("planner", "--reader", "topic=scan,"+spec)
	s.writer = writer.start("lidar", "--writer", "topic=scan,rate=20,"+spec)
}

const (
	reliable   = "reliability=reliable"
	bestEffort = "reliability=best_effort"
)

func (s *scene) awaitSamples() {
	harness.Eventually(s.t, "samples at the reader", func() bool { return s.reader.Progress(0).Count > 0 })
}

func linkOf(r harness.Report, writer, reader *harness.Peer) report.Link {
	if e := r.Endpoint(reader.GUIDs[0]); e != nil {
		for _, link := range e.Links {
			if link.Writer == writer.GUIDs[0] {
				return link
			}
		}
	}
	return report.Link{}
}

// A fault is planted beside its twin. The doctor comes once both run, as a user would call it.
type fault struct {
	name, code string
	// also is another code that it rightly brings.
	also  string
	plant func(*scene)
	says  []string
	// stage is that at which the link is broken, if it can be seen. gets says that the reader has had samples all the same.
	stage string
	gets  bool
	// unlisted says that ddsmond cannot learn the endpoints even of the twin.
	unlisted bool
}

func try(t *testing.T, faults []fault) {
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			bad := newScene(t, true)
			good := newScene(t, false)
			f.plant(bad)
			f.plant(good)
			good.awaitSamples()
			examine := func(s *scene) *harness.Process {
				return s.at.Ddsmond(append([]string{"doctor", "--json"}, s.args...)...).Start()
			}
			onBad := examine(bad)
			onGood := examine(good)
			onBad.Wait()
			f.assertFound(bad, harness.ParseReport(t, onBad.Stdout()))
			exit := onGood.Wait()
			r := harness.ParseReport(t, onGood.Stdout())
			if link := linkOf(r, good.writer, good.reader); exit != 0 || len(r.Troubles()) > 0 || len(r.Coded(f.code)) > 0 || r.Coverage.Broken > 0 || link.State == "" && !f.unlisted {
				t.Errorf("the twin has exit code %d, the link %+v, and %+v", exit, link, r.Findings)
			}
		})
	}
}

func (f fault) assertFound(s *scene, r harness.Report) {
	t := s.t
	if got := s.reader.Progress(0).Count; got > 0 && !f.gets {
		t.Fatalf("the fault is none: the reader has got %d samples", got)
	}
	found := r.Coded(f.code)
	if len(found) == 0 {
		t.Fatalf("no %s, but %+v, with the link %+v", f.code, r.Findings, linkOf(r, s.writer, s.reader))
	}
	for _, trouble := range r.Troubles() {
		if code, _, _ := strings.Cut(trouble, ":"); code != f.code && code != f.also {
			t.Errorf("there is also %s", trouble)
		}
	}
	for _, word := range f.says {
		if said := found[0].Summary + " " + found[0].Fix; !strings.Contains(said, word) {
			t.Errorf("it does not say %q: %s", word, said)
		}
	}
	if f.stage == "" {
		return
	}
	if link := linkOf(r, s.writer, s.reader); link.State != report.Broken || link.Stage != f.stage {
		t.Errorf("the link is %+v", link)
	}
	if matched := r.Endpoint(s.reader.GUIDs[0]).Matched; f.stage == "discovered" && len(matched) > 0 {
		t.Errorf("the reader is said to match %q", matched)
	}
}
