package fleet

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func TestACollectorShowsARoutedFleetAndMissesNothingWhileItIsCutOff(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	field := harness.NewNetwork(t, 1500)
	office := harness.NewNetwork(t, 1500)
	a := field.AddHost("a")
	b := field.AddHost("b")
	router := field.AddHost("router")
	center := office.AddHost("center")
	office.Join(router).Sh("echo 1 > /proc/sys/net/ipv4/ip_forward")
	a.Sh("ip route replace default via %s", router.Addr)
	b.Sh("ip route replace default via %s", router.Addr)
	center.Sh("ip route replace default via %s", center.Addr.Next())
	model := harness.WriteFile(t, "m.idl", `@mutable @resource(class="cell", namespace="plant") struct Cell { @observable uint32 seq; };`)
	config := harness.WriteFile(t, "a.yaml", fmt.Sprintf("models: {files: [%s], mappings: [{class: cell, topic: cells}]}", model))
	agent := []string{"--period", "1s", "--set", "monitoring.peers=" + center.Addr.String(), "--set", "monitoring.multicast=false"}
	lidar := a.PeerCommand(harness.Cyclone, "--writer", "topic=scan,reliability=best_effort", "--writer", "topic=cells,rate=2").With(harness.Named("lidar")).StartPeer()
	planner := b.PeerCommand(harness.FastDDS, "--reader", "topic=scan,reliability=reliable").With(harness.Named("planner")).StartPeer()
	agentA := a.Daemon(append(agent, "--config", config)...)
	agentB := b.Daemon(agent...)
	agentA.AwaitFinding("qos_incompatible")
	agentB.AwaitFinding("qos_incompatible")

	c := collect(center, 9740, "--data-dir", harness.PublicDir(t))
	whole := func(r harness.Report) error {
		for _, peer := range []*harness.Peer{lidar, planner} {
			if app := r.Application(peer.Prefix); app == nil || !app.Local || app.ResidentMemoryBytes == nil || *app.PID != peer.OwnPid {
				return fmt.Errorf("an application is not shown by its own host: %+v", r.Applications)
			}
		}
		if len(r.Applications) != 2 || len(r.Endpoints) != 3 || len(r.Troubles()) != 1 || len(r.Hosts) != 2 || len(r.Resources) != 1 {
			return fmt.Errorf("%d applications, %d endpoints, %d hosts, %d resources, %q", len(r.Applications), len(r.Endpoints), len(r.Hosts), len(r.Resources), r.Troubles())
		}
		return nil
	}
	c.Await(whole)
	metrics := c.Get("/metrics")
	center.Command("promtool", "check", "metrics").With(harness.Stdin(strings.NewReader(metrics))).Output()
	if strings.Count(metrics, "\ndds_application_presence{") != 2 || !strings.Contains(metrics, `dds_application_presence{application="planner",host="b",index="0"} 1`) || !strings.Contains(metrics, "plant_cell_seq{") {
		t.Errorf("the metrics are:\n%s", metrics)
	}
	if p := center.Ddsmond("doctor", "--agent", c.URL).Run(); p.Wait() != 1 || !strings.Contains(p.Stdout(), "seen from") {
		t.Errorf("doctor: exit code %d: %s", p.Wait(), p.Stdout())
	}

	if p := center.Ddsmond("types", "--agent", c.URL).Run(); p.Wait() != 1 || !strings.Contains(p.Stderr(), "ask an agent") {
		t.Errorf("types: exit code %d: %s", p.Wait(), p.Stderr())
	}

	heal := office.Cut(center, router)
	r := c.Await(func(r harness.Report) error {
		if len(r.Coded("agent_stale")) != 2 {
			return fmt.Errorf("the findings are %q", r.Troubles())
		}
		return nil
	})
	if app := r.Application(lidar.Prefix); app.State != "stale" || app.ResidentMemoryBytes != nil || strings.Contains(c.Get("/metrics"), "dds_application_presence") ||
		!strings.Contains(c.Get("/metrics"), `ddsmond_agent_presence{host="a",index="0"} 0`) {
		t.Errorf("what a stale agent told is shown as %+v", app)
	}
	brief := a.PeerCommand(harness.Cyclone, "--writer", "topic=image").With(harness.Named("camera")).StartPeer()
	agentA.AwaitEndpoints(brief)
	brief.Signal(syscall.SIGKILL)
	agentA.AwaitFinding("participant_lost")
	heal()
	harness.Until(t, func() error {
		var story []string
		for _, r := range history(t, center, "/applications/camera*") {
			if r.Server == "" || r.Path == "" {
				t.Fatalf("a record has no server or no path: %+v", r)
			}
			if r.Log != nil {
				story = append(story, r.Log.ID)
			} else if r.Class == "data_writer" && r.Kind != "changed" {
				story = append(story, r.Kind)
			}
		}
		for _, part := range []string{"application_arrived", "created", "deleted", "application_lost"} {
			if !slices.Contains(story, part) {
				return fmt.Errorf("the history tells only %v", story)
			}
		}
		return nil
	})
	if timeline := c.Get("/api/v1/timeline"); !strings.Contains(timeline, "is lost: died") || !strings.Contains(timeline, "agent_stale") {
		t.Errorf("the timeline is %s", timeline)
	}
	if late := history(t, center, "--since", time.Now().Add(time.Hour).Format(time.RFC3339)); len(late) > 0 {
		t.Errorf("--since lets %d records through", len(late))
	}
	if logs := history(t, center, "--kind", "log"); len(logs) == 0 || slices.ContainsFunc(logs, func(r report.Record) bool { return r.Kind != "log" }) {
		t.Errorf("--kind log gives %+v", logs)
	}

	agentB.Stop()
	b.Daemon(agent...)
	c.Await(func(r harness.Report) error {
		if len(r.Agents) != 3 || len(r.Coded("agent_stale")) > 0 || r.Application(planner.Prefix) == nil || r.Application(planner.Prefix).State != "alive" {
			return fmt.Errorf("a restarted agent has not taken the place of its old self: %+v", r.Agents)
		}
		return nil
	})
}

func TestAnAgentCountsWhatItsBacklogDrops(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	agent := host.Daemon("--period", "200ms", "--set", "monitoring.backlog=64KiB")
	folder := harness.PublicDir(t)
	first := collect(host, 9741, "--data-dir", folder)
	first.AwaitEndpoints(host.Peer(harness.Cyclone, "--writer", "topic=early"))
	first.Stop()
	many := host.Peer(harness.Cyclone, "--writer", "topic=t,copies=200,topics=200")
	agent.Await(func(r harness.Report) error {
		if drops := r.Sources["monitoring"].Drops; len(r.Endpoints) < 201 || *drops == 0 {
			return fmt.Errorf("%d endpoints and %d drops", len(r.Endpoints), *drops)
		}
		return nil
	})
	collect(host, 9741, "--data-dir", folder).AwaitEndpoints(many)
	harness.Eventually(t, "the history marks the gap", func() bool { return len(history(t, host, "--kind", "gap")) > 0 })
}

func TestACollectorFindsOneWayDiscoveryWithoutCapture(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	a := network.AddHost("a")
	b := network.AddHost("b")
	twin := network.AddHost("twin")
	// The monitoring domain's ports stay open. The agents' own check is silenced, to leave the collector's.
	b.Drop("iifname eth0 ip saddr != " + b.Addr.String() + " udp dport != 32650-32899")
	for _, host := range []*harness.Host{a, b, twin} {
		host.Peer(harness.Cyclone, "--lease", "3000", "--writer", "topic=scan")
		host.Daemon("--domain", "0", "--period", "500ms", "--scope", "local", "--set", "capture.enabled=false", "--set", "doctor.silence=[{code: one_way_discovery}]")
	}
	f := collect(a, 9741).AwaitFinding("one_way_discovery")
	if !strings.Contains(f.Summary, "the participants on b are heard on") || len(f.Subjects) != 1 || !strings.Contains(f.Subjects[0], "host=b") {
		t.Errorf("the finding is %+v", f)
	}
}

func TestACollectorFindsAClockThatIsOff(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	host.Daemon("--period", "200ms", "--set", "hostname=twin")
	c := collect(host, 9741)
	// No tool shifts a static program's clock, so this agent stamps its periodic data itself.
	p := newLogger(t).participant
	registry := monitoring.NewRegistry(monitoring.BuiltinModel())
	registry.Update(func(tx *monitoring.Tx) { _, _ = tx.Create(monitoring.Spec{Class: "agent", Name: "rover"}) })
	server, err := monitoring.NewServer(p, registry, monitoring.ServerConfig{})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	periodic, err := dds.NewWriter[xtypes.Value](p, dds.Topic{Name: monitoring.PeriodicTopic, Type: monitoring.BuiltinModel().Types()[0]}, dds.WriterConfig{})
	if err != nil {
		t.Fatal(err)
	}
	r := c.Await(func(r harness.Report) error {
		sample := xtypes.List(xtypes.Value{}, xtypes.Union(int64(monitoring.BuiltinModel().Class("agent").ID), xtypes.List()))
		if _, err := periodic.WriteWith(context.Background(), sample, dds.WriteOptions{Timestamp: time.Now().Add(-40 * time.Second)}); err != nil || len(r.Troubles()) == 0 {
			return fmt.Errorf("no finding yet (%w)", err)
		}
		return nil
	})
	if troubles := r.Troubles(); len(troubles) != 1 || !strings.HasPrefix(troubles[0], "clock_skew: The clock of rover is 40") || !strings.Contains(troubles[0], "behind") {
		t.Errorf("the findings are %q", troubles)
	}
}

func TestOnePrometheusOverTwoCollectors(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	network := harness.NewNetwork(t, 1500)
	center := network.AddHost("center")
	for i, site := range []string{"north", "south"} {
		host := network.AddHost(site)
		host.PeerCommand(harness.Cyclone, "--writer", "topic=scan").With(harness.Named("lidar")).StartPeer()
		host.Daemon("--scope", "local", "--set", "monitoring.domain_tag="+site)
		collect(center, 9741+i, "--domain-tag", site)
	}
	config := harness.WriteFile(t, "prometheus.yml", `scrape_configs: [{job_name: fleet, scrape_interval: 500ms, static_configs: [{targets: ["127.0.0.1:9741", "127.0.0.1:9742"]}]}]`)
	center.Command("prometheus", "--config.file", config, "--storage.tsdb.path", harness.PublicDir(t), "--web.listen-address", "127.0.0.1:9090").Start()
	harness.Until(t, func() error {
		query := `dds_application_presence{application="lidar"}`
		out := center.Command("promtool", "query", "instant", "http://127.0.0.1:9090", query).Run().Stdout()
		if strings.Count(out, "=> 1") != 2 || !strings.Contains(out, `host="north", index="0", instance="127.0.0.1:9741"`) || !strings.Contains(out, `host="south", index="0", instance="127.0.0.1:9742"`) {
			return fmt.Errorf("the query gives %s", out)
		}
		return nil
	})
}
