package types

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

func TestTypesCompileBackToTheSameHash(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	text, spec := corpus()
	startMirror(t, host, text, topicTypes(spec.Types))
	fast := host.Peer(harness.FastDDS, "--writer", "topic=untyped,kind=plain")
	daemon := host.Daemon()
	original := idlc(t, text)
	daemon.AwaitEndpoints(fast)
	for _, source := range [][]string{{"types"}, {"types", "--agent", daemon.URL}} {
		harness.Until(t, func() error {
			run := host.Ddsmond(source...).Run()
			if !strings.Contains(run.Stderr(), `"peer::Plain" of topic "untyped" is not known`) || strings.Count(run.Stdout(), "// Topic") != 2*len(original) {
				return fmt.Errorf("%s: not every topic is there: %s", source, run.Stderr())
			}
			again := idlc(t, run.Stdout())
			for name, c := range original {
				if !bytes.Equal(again[name].information, c.information) {
					t.Errorf("%s: %s has another hash", source, name)
				}
			}
			return nil
		})
	}
	types := must(ddsjson.ParseTypes("types", []byte(host.Ddsmond("types", "to_corpus__Unions", "--json", "--agent", daemon.URL).Output())))
	if got := must(xtypes.Describe(types[len(types)-1], idlcDialect())); !bytes.Equal(got.Information.Bytes(), original["corpus_Unions"].information) {
		t.Errorf("the DDS-JSON of %v has another hash", types)
	}
	wantExit(t, host.Ddsmond("types", "untyped", "--agent", daemon.URL).Run(), 1, "--idl FILE")
}

func TestTypesPrintsEveryVersion(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	startTalker(t, host, false)
	startTalker(t, host, true)
	var text string
	harness.Eventually(t, "both versions", func() bool {
		text = host.Ddsmond("types", "batteries").Run().Stdout()
		return strings.Contains(text, "VERSION 2")
	})
	hashes := map[string]int{}
	for _, version := range []string{batteryIDL(false), batteryIDL(true), text, "#define VERSION 2\n" + text} {
		hashes[string(idlc(t, version)["plant_Battery"].information)]++
	}
	if len(hashes) != 2 || hashes[string(idlc(t, text)["plant_Battery"].information)] != 2 {
		t.Errorf("these do not give the two hashes:\n%s", text)
	}
}

func TestADumpGuardsItsDeployment(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon()
	writer := host.Peer(harness.Cyclone, "--writer", "topic=scan,kind=keyed,reliability=reliable,durability=transient_local,deadline=60000,partition=deck")
	reader := host.Peer(harness.FastDDS, "--reader", "topic=scan,kind=keyed,reliability=reliable,partition=deck")
	daemon.AwaitEndpoints(writer, reader)
	dump := host.Ddsmond("dump", "--agent", daemon.URL).Output()
	harness.Eventually(t, "the same dump with no daemon", func() bool { return host.Ddsmond("dump").Output() == dump })
	file := harness.WriteFile(t, "system.json", dump)
	wantExit(t, host.Ddsmond("doctor", "--agent", daemon.URL, "--expect", file).Run(), 0)

	// The file is enough to stand in for the writer.
	writer.Stop()
	harness.Eventually(t, "a finding", func() bool {
		return strings.Contains(host.Ddsmond("doctor", "--json", "--agent", daemon.URL, "--expect", file).Run().Stdout(), "expected_missing")
	})
	standIn := must(must(dds.LoadSystem(file)).Participant("cyclone-peer::Participant"))
	if q := standIn.Writers[0].QoS; q.Durability != discovery.TransientLocal || q.Deadline.Seconds() != 60 {
		t.Errorf("the writer's QoS is %+v", q)
	}
	entities := must(standIn.Create(dds.Config{}))
	defer func() { _ = entities.Close() }()
	w := entities.Writers["Publisher::scan writer"]
	if err := w.WaitForMatch(patient(t), 1); err != nil {
		t.Fatal(err)
	}
	if err := w.Write(xtypes.List(xtypes.Uint(0), xtypes.Uint(1), xtypes.Bytes(harness.Payload(1, 16)))); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "the sample", func() bool { return reader.Progress(0).Checksum == harness.Checksum(1, harness.Payload(1, 16)) })
}

func TestEntitiesFromAFileTalkToCyclone(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	peer := harness.Local(t).Peer(harness.Cyclone,
		"--reader", "topic=TideLevel,kind=keyed,reliability=reliable,durability=transient_local,partition=north,print=1",
		"--writer", "topic=Orders,kind=keyed,reliability=reliable,history=keep_all,wait=1,count=1,size=2")
	participant := must(must(dds.LoadSystem("../../dds/testdata/system.json")).Participant("Lighthouse::Main"))
	entities := must(participant.Create(dds.Config{}))
	defer func() { _ = entities.Close() }()
	tide := must(ddsjson.ParseValue("tide", []byte(`{"id": 3, "seq": 250, "payload": [250, 0]}`), participant.Writers[0].Topic.Type))
	if err := entities.Writers["Out::Tide"].Write(tide); err != nil {
		t.Fatal(err)
	}
	peer.Await("sample", func(e harness.Event) bool { return e.ID == 3 && e.Seq == 250 && e.Size == 2 })
	if order := must(entities.Readers["In::Orders"].Take(patient(t))); order.Value.String() != "[0 1 0x0102]" {
		t.Errorf("the order is %v", order.Value)
	}
}
