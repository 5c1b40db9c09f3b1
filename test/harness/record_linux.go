package harness

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Recording is a running dumpcap.
type Recording struct {
	host    *Host
	process *Process
	path    string
}

// Record captures the packets of one interface, or of "any", in pcapng. Further arguments go to dumpcap.
// The recording also holds a few marker datagrams to the discard port on loopback, which tell when dumpcap has begun
// and when it has caught up; so loopback is always recorded.
func (h *Host) Record(device string, args ...string) *Recording {
	h.t.Helper()
	r := &Recording{host: h, path: filepath.Join(PublicDir(h.t), "recording.pcapng")}
	line := append([]string{"-q", "-B", "64", "-w", r.path}, args...)
	line = append(line, "-i", device)
	if device != "lo" && device != "any" {
		line = append(line, "-i", "lo", "-f", "udp port 9")
	}
	r.process = h.Command("dumpcap", line...).Start()
	r.catchUp()
	return r
}

// Stop ends the recording once it holds every packet so far, and returns the path of the file.
func (r *Recording) Stop() string {
	r.host.t.Helper()
	r.catchUp()
	r.catchUp() // each interface has a buffer of its own, and the first marker may have overtaken another's
	if code := r.process.Stop(); code != 0 {
		r.host.t.Fatalf("dumpcap: exit code %d", code)
	}
	return r.path
}

func (r *Recording) catchUp() {
	r.host.t.Helper()
	var conn net.PacketConn
	var err error
	loopback := net.IPv4(127, 0, 0, 1)
	r.host.Do(func() { conn, err = net.ListenUDP("udp4", &net.UDPAddr{IP: loopback, Port: 9}) })
	must(r.host.t, err)
	defer func() { _ = conn.Close() }()
	marker := fmt.Appendf(nil, "marker %d.", serial.Add(1))
	r.process.await("a marker in the recording", func() bool {
		_, _ = conn.WriteTo(marker, conn.LocalAddr()) // the next attempt sends another
		return bytes.Contains(endOf(r.path), marker)
	})
}

// endOf returns the last megabytes of a file, or nothing if it does not exist yet.
func endOf(path string) []byte {
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	size, _ := f.Seek(0, io.SeekEnd)
	content, _ := io.ReadAll(io.NewSectionReader(f, max(size-4<<20, 0), 4<<20))
	return content
}

// Tshark returns, for each packet of a file that a display filter selects, the values of the given fields.
// A field that occurs several times in a packet has its values joined by commas.
func Tshark(t testing.TB, file, filter string, fields ...string) [][]string {
	t.Helper()
	args := []string{"-n", "-r", file, "-Y", filter, "-T", "fields"}
	if len(fields) == 0 {
		fields = []string{"frame.number"}
	}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	cmd := exec.Command("tshark", args...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark %q: %v\n%s", args, err, &complaints)
	}
	var rows [][]string
	for line := range strings.Lines(string(out)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}
