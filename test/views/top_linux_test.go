package views

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ddsmond/ddsmond/test/harness"
)

// A terminal is tmux, 80 columns by 24 lines.
type terminal struct {
	t      *testing.T
	host   *harness.Host
	socket string
}

func openTerminal(t *testing.T, host *harness.Host, command string) terminal {
	term := terminal{t, host, harness.PublicDir(t) + "/tmux"}
	term.tmux("new-session", "-d", "-x", "80", "-y", "24", command+"; echo exit $?; sleep 300")
	return term
}

func (term terminal) tmux(args ...string) string {
	return term.host.Command("tmux", append([]string{"-u", "-f", "/dev/null", "-S", term.socket}, args...)...).With(harness.Env("LANG=C.UTF-8")).Output()
}

func (term terminal) press(keys ...string) { term.tmux(append([]string{"send-keys"}, keys...)...) }

// await returns the screen, with its colours, once its text matches.
func (term terminal) await(pattern string) string {
	term.t.Helper()
	harness.Until(term.t, func() error {
		if screen := term.tmux("capture-pane", "-p"); !regexp.MustCompile("(?s)" + pattern).MatchString(screen) {
			return fmt.Errorf("%s is not on the screen:\n%s", pattern, screen)
		}
		return nil
	})
	return term.tmux("capture-pane", "-p", "-e")
}

func TestTop(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	long := strings.Repeat("long", 40) + "\x1b[2J"
	host.PeerCommand(harness.FastDDS, "--writer", "topic=rt/scan,reliability=best_effort,rate=10", "--writer", "topic=rt/odom,rate=50", "--writer", "topic="+long).
		With(harness.Named("lidar")).StartPeer()
	host.PeerCommand(harness.Cyclone, "--reader", "topic=rt/scan,reliability=reliable", "--reader", "topic=rt/odom", "--writer", "topic=rt/rosout").
		With(harness.Named("planner")).StartPeer()

	term := openTerminal(t, host, harness.Binary(t)+" top")
	if screen := term.await(`1 error.*qos_incompatible.*lidar.*✗/scan.*/odom[^\n]* Hz [^\n]*[▅▆]{2}\n.*q quit`); !strings.Contains(screen, "\x1b[31m") || strings.Contains(screen, "rosout") {
		t.Errorf("the screen has no colour, or has plumbing:\n%s", screen)
	}
	term.press("p", "s")
	term.await(`TOPIC↑.*/odom.*/rosout.*/scan`)
	term.press("r")
	term.await(`TOPIC↓.*/scan.*/rosout.*/odom`)
	term.press("/", "s", "c", "a", "Enter")
	term.await(`TOPIC↓[^\n]*\n>✗/scan[^\n]*\n\n`)
	term.press("Enter")
	term.await(`Fix: .*lidar writes /scan`)
	term.press("q")
	term.await("exit 0")

	plain := openTerminal(t, host, "NO_COLOR=1 "+harness.Binary(t)+" top")
	if screen := plain.await("qos_incompatible"); strings.Contains(screen, "\x1b[") {
		t.Errorf("NO_COLOR is not honoured:\n%q", screen)
	}
	once := host.Ddsmond("top", "--duration", "3s").Output()
	for line := range strings.Lines(once) {
		if utf8.RuneCountInString(line) > 81 || strings.Contains(line, "\x1b") {
			t.Errorf("with no terminal, a line is %q", line)
		}
	}
	if !strings.Contains(once, "APPLICATION") {
		t.Errorf("with no terminal it prints %q", once)
	}
}
