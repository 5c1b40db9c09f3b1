package traffic

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

const recording = "../../internal/source/fastdds/testdata/fastdds-3.2.2.pcap.gz"

func readFile(t *testing.T, h *harness.Host, file string) harness.Report {
	t.Helper()
	return harness.ParseReport(t, h.Ddsmond("status", "--json", "--pcap", file).Output())
}

// The project's own recording is always compared. So are the captures of healthy systems in the folder that CAPTURES names.
func TestFilesAgreeWithTshark(t *testing.T) {
	var public []string
	if folder := os.Getenv("CAPTURES"); folder != "" {
		public, _ = filepath.Glob(filepath.Join(folder, "*.pcap*"))
		if len(public) == 0 {
			t.Fatalf("%s holds no capture", folder)
		}
	}
	for _, file := range append(public, recording) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			r := readFile(t, harness.Local(t), file)
			compareWithTshark(t, file, r)
			if troubles := r.Troubles(); file != recording && len(troubles) > 0 {
				t.Errorf("findings in a healthy system: %q", troubles)
			}
		})
	}
}

func TestVendorStatusesInAFile(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	r := readFile(t, harness.Local(t), recording)
	// The subscriber printed these totals itself; see subscriber.jsonl beside the recording.
	const subscriber = "010f7f017d450a3400000000"
	for _, c := range []struct {
		entity, status string
		want           report.Status
	}{
		{"00000304", "sample_lost", report.Status{Count: 5, Origin: "vendor"}},
		{"00000204", "incompatible_qos", report.Status{Count: 1, Origin: "vendor"}},
		{"00000104", "matched", report.Status{Count: 1, Origin: "discovery"}},
	} {
		if got := r.Endpoint(subscriber + c.entity).Statuses; got[c.status] != c.want {
			t.Errorf("%s of %s: %+v", c.status, c.entity, got)
		}
	}
	for _, f := range r.Findings {
		if f.Severity != report.Info && strings.HasPrefix(f.Topic, "_fastdds") {
			t.Errorf("a finding about the vendor's own topic: %+v", f)
		}
	}
}

func TestFormsOfOneRecording(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	local := harness.Local(t)
	dir := t.TempDir()
	recordings := []*harness.Recording{local.Record("lo"), local.Record("any", "-y", "LINUX_SLL"), local.Record("any", "-y", "LINUX_SLL2")}
	reader := local.Peer(harness.FastDDS, "--reader", reliable+"count=50")
	writer := local.Peer(harness.Cyclone, "--writer", reliable+"count=50,rate=200,size=600,hold=1")
	written := run(writer, reader)
	// check returns the writer, and the warnings.
	check := func(name string, command *harness.Command) (*report.Endpoint, string) {
		t.Helper()
		p := command.Run()
		e := harness.ParseReport(t, p.Stdout()).Endpoint(writer.GUIDs[0])
		if p.Wait() != 0 || e == nil || figure(e.Samples) != written {
			t.Fatalf("%s: exit code %d, writer %+v, want %d samples\n%s", name, p.Wait(), e, written, p.Stderr())
		}
		return e, p.Stderr()
	}
	status := func(file string) *harness.Command { return local.Ddsmond("status", "--json", "--pcap", file) }
	var files []string
	for _, r := range recordings {
		files = append(files, r.Stop())
	}
	local.Sh(`cd %s; editcap -F pcap %[2]s plain.pcap; gzip -k plain.pcap; editcap -F nsecpcap -C 14 -L -T rawip %[2]s raw.pcap
		editcap -s 128 %[2]s snapped; head -c -9 plain.pcap > cut; tshark -r %[2]s -Y 'rtps.sm.wrEntityId.entityKind == 3' -w late`, dir, files[0])
	whole, _ := check("pcapng", status(files[0]))
	content, _ := os.ReadFile(dir + "/plain.pcap.gz")
	for name, command := range map[string]*harness.Command{
		"cooked": status(files[1]), "cooked v2": status(files[2]), "pcap": status(dir + "/plain.pcap"), "raw IP": status(dir + "/raw.pcap"),
		"gzip on standard input": status("-").With(harness.Stdin(bytes.NewReader(content))),
	} {
		if e, warnings := check(name, command); e.Topic != "scan" || warnings != "" || *e.ResentSamples != *whole.ResentSamples || *e.Bytes != *whole.Bytes {
			t.Errorf("%s: %+v %s", name, e, warnings)
		}
	}
	if e, _ := check("after discovery", status(dir+"/late")); e.Topic != "" {
		t.Errorf("a topic from nowhere: %q", e.Topic)
	}
	if said := local.Ddsmond("status", "--pcap", files[0], "--domain", "9").Output(); !strings.Contains(said, "No DDS application") || strings.Contains(said, "--peer") {
		t.Errorf("of an empty domain in a file it says:\n%s", said)
	}
	for file, blind := range map[string]bool{dir + "/late": true, files[0]: false} {
		if said := local.Ddsmond("doctor", "--pcap", file).Run().Stdout(); strings.Contains(said, "Not checked: qos_incompatible") != blind {
			t.Errorf("the doctor says of %s:\n%s", file, said)
		}
	}
	if e, warnings := check("snap length", status(dir+"/snapped")); !e.Inexact || !strings.Contains(warnings, "snap length") {
		t.Errorf("snap length: %+v %s", e, warnings)
	}
	if _, warnings := check("cut off", status(dir+"/cut")); !strings.Contains(warnings, "cut off") {
		t.Errorf("cut off: %s", warnings)
	}
	for file, cause := range map[string]string{"doc.go": "not a pcap", dir: "directory", dir + "/absent": "no such file", "/dev/null": "empty"} {
		if p := status(file).Run(); p.Wait() != 2 || p.Stdout() != "" || !strings.Contains(p.Stderr(), cause) || !strings.Contains(p.Stderr(), file) {
			t.Errorf("%s: exit code %d: %s", file, p.Wait(), p.Stderr())
		}
	}
}
