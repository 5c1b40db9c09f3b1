package deploy

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

func shipped(t *testing.T, name string) string { return filepath.Join(harness.Root(t), "deploy", name) }

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func asJSON(value any) []byte {
	text, _ := json.Marshal(value) // it came from JSON
	return text
}

func assertHolds(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%.3000s", what, part, text)
		}
	}
}

// runMake runs a target of the Makefile, with the binary that all tests share.
func runMake(t *testing.T, args ...string) {
	t.Helper()
	args = append([]string{"-C", harness.Root(t), "BINARY=" + harness.Binary(t)}, args...)
	harness.Local(t).Command("make", args...).With(harness.Env("DPKG_DEB_COMPRESSOR_TYPE=none")).Output()
}

// untilSlowly is harness.Until for a check that is costly, as each docker exec is.
func untilSlowly(t *testing.T, check func() error) {
	t.Helper()
	harness.Until(t, func() error {
		err := check()
		if err != nil {
			time.Sleep(700 * time.Millisecond)
		}
		return err
	})
}

// An engine is the machine's Docker. What a test makes there has a name of its own, and goes when the test ends.
type engine struct {
	t    *testing.T
	host *harness.Host
}

func newEngine(t *testing.T) engine { return engine{t, harness.Local(t)} }

func (e engine) docker(args ...string) string {
	e.t.Helper()
	return strings.TrimSpace(e.host.Command("docker", args...).Output())
}

// name returns a new name for an image, a container or a network, which the given command removes.
func (e engine) name(remove ...string) string {
	name := "ddsmond-test-" + strings.ToLower(rand.Text()[:10])
	e.t.Cleanup(func() { _ = exec.Command("docker", append(remove, name)...).Run() }) // it may never have been made
	return name
}

// importImage makes an image of some of this machine's programs, their libraries, and further files.
// The Cyclone peer is in it as /lidar and as /planner.
func (e engine) importImage(programs []string, files ...string) string {
	e.t.Helper()
	peer := harness.PeerBinary(e.t, harness.Cyclone)
	for _, match := range regexp.MustCompile(`(/\S+) \(0x`).FindAllStringSubmatch(e.host.Command("ldd", append(programs, peer)...).Output(), -1) {
		files = append(files, match[1])
	}
	files = append(files, programs...)
	slices.Sort(files)
	image := e.name("rmi", "--force")
	e.host.Sh(`cd %s; cp %s lidar; cp lidar planner; tar -ch --hard-dereference -f root.tar lidar planner %s; docker import root.tar %s`,
		e.t.TempDir(), peer, strings.Join(slices.Compact(files), " "), image)
	return image
}

// A container runs until the test ends.
type container struct {
	engine
	id string
	// port is where its daemon serves, if it has one.
	port int
}

func (c container) servingAt(port int) container { return container{c.engine, c.id, port} }

func (e engine) start(args ...string) container {
	e.t.Helper()
	name := e.name("rm", "--force")
	return e.adopt(e.docker(append([]string{"run", "--detach", "--pull", "never", "--name", name}, args...)...))
}

// adopt makes a failed test show a container's output.
func (e engine) adopt(id string) container {
	e.t.Cleanup(func() {
		if e.t.Failed() {
			output, _ := exec.Command("docker", "logs", "--tail", "30", id).CombinedOutput()
			e.t.Logf("container %.12s:\n%s", id, output)
		}
	})
	return container{e, id, 9740}
}

// exec prepares a command in the container.
func (c container) exec(args ...string) *harness.Command {
	return c.host.Command("docker", append([]string{"exec", c.id}, args...)...)
}

// await returns the first report of the container's daemon for which check returns nil.
func (c container) await(check func(harness.Report) error) (r harness.Report) {
	c.t.Helper()
	untilSlowly(c.t, func() error {
		output, err := exec.Command("docker", "exec", c.id, "/usr/bin/ddsmond", "status", "--json", "--agent", fmt.Sprint("127.0.0.1:", c.port)).Output()
		if err != nil {
			return err
		}
		r = harness.ParseReport(c.t, string(output))
		return check(r)
	})
	return r
}
