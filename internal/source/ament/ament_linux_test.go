package ament

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

const level = "tank_msgs::msg::dds_::Level_"

// container makes the root of process 7, whose Level.msg is a link as `colcon build --symlink-install` makes them.
func container(t *testing.T, definition, target string) (procRoot string, process *fact.Process) {
	procRoot = t.TempDir()
	root := filepath.Join(procRoot, "7", "root")
	installed := filepath.Join(root, "ws/install/share/tank_msgs/msg")
	err := errors.Join(os.MkdirAll(installed, 0o700), os.WriteFile(root+"/ws/Level.msg", []byte(definition), 0o600), os.Symlink(target, installed+"/Level.msg"))
	if err != nil {
		t.Fatal(err)
	}
	return procRoot, &fact.Process{ID: fact.ProcessID{PID: 7}, Started: time.Now(), Environment: map[string]string{Variable: "/none:/ws/install"}}
}

func TestALayoutIsThatOfTheWire(t *testing.T) {
	layout := func(definition string) string {
		procRoot, process := container(t, definition, "/ws/Level.msg")
		digest, file := Layout(procRoot, process, level)
		if digest == "" || file != "/ws/Level.msg" {
			t.Fatalf("%q gives %q, in %q", definition, digest, file)
		}
		return digest
	}
	plain := layout("int32 low\nint32[2] high")
	if layout("# a tank\nint32 MOST=3\nint32 least 1\nint32[2] most") != plain {
		t.Error("names, comments, constants and defaults count")
	}
	for _, other := range []string{"int32 low\nint32[3] high", "int32 low\nint32[] high", "int64 low\nint32[2] high", "int32 low"} {
		if layout(other) == plain {
			t.Errorf("%q is laid out alike", other)
		}
	}
}

func TestAFileThatIsNewerThanItsProcessIsNotCompared(t *testing.T) {
	procRoot, process := container(t, "int32 low", "../../../../Level.msg")
	if digest, _ := Layout(procRoot, process, level); digest == "" {
		t.Error("a relative link is not followed")
	}
	process.Started = process.Started.Add(-time.Minute)
	if digest, _ := Layout(procRoot, process, level); digest != "" {
		t.Error("it is compared")
	}
}

func TestTheSearchStaysInsideTheRootAndEnds(t *testing.T) {
	testlimit.CapMemory(t, 32)
	outside := filepath.Join(t.TempDir(), "Level.msg")
	if err := os.WriteFile(outside, []byte("int32 low"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, target := range []string{outside, strings.Repeat("../", maxLinks) + outside, "Level.msg"} {
		if _, err := Of(container(t, "int32 low", target)).Type(level); err == nil {
			t.Errorf("the link to %s is followed", target)
		}
	}
	procRoot, process := container(t, "int32 low", "/ws/Level.msg")
	process.Environment[Variable] = strings.Repeat("/none:", maxPrefixes) + "/ws/install"
	if _, err := Of(procRoot, process).Type(level); err == nil {
		t.Error("a prefix past the limit is searched")
	}
}
