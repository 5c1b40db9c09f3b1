package harness

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// debian13Shell runs a script in the root, with the working directory as /build. The compilers link a program to the
// root's loader and libraries by their paths outside, so that it runs anywhere as a plain executable.
// Cyclone DDS has a search path of its own, which leads to the machine's libraries, so the program names what it needs.
const debian13Shell = `
root='%s'
libraries=$(dirname "$root"/usr/lib/*/libc.so.6)
export OUTSIDE="-Wl,--dynamic-linker=$(echo "$libraries"/ld-linux*.so.?),-rpath,$libraries,--disable-new-dtags"
exec unshare --user --map-root-user --mount sh -ec '
	mount --bind . "$0/build"; mount --rbind /proc "$0/proc"; mount --rbind /dev "$0/dev"
	exec unshare --root="$0" --wd=/build /bin/sh -ec "$1"' "$root" '
	export PATH=/usr/bin TMPDIR=/build LC_ALL=C
	link() {
		case " $* " in *" -lddsc "*) set -- "$@" -Wl,--no-as-needed -lssl -lcrypto -liceoryx_binding_c;; esac
		"$@" $OUTSIDE
	}
	cc() { link gcc "$@"; }
	cxx() { link g++ "$@"; }
	fastddsgen() { java -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Djava.io.tmpdir=/build -jar /usr/share/fastddsgen/fastddsgen.jar "$@"; }
	. ./debian13.sh'`

// Debian13 returns the path of the Debian 13 root that `make test-deps` unpacks.
func Debian13(t testing.TB) string {
	t.Helper()
	output, err := exec.Command(filepath.Join(Root(t), "test", "peers", "debian13.sh")).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return strings.TrimSpace(string(output))
}

// BuildDebian13 is [Build] with the tools and libraries of Debian 13: the script has cc, cxx, idlc and fastddsgen.
// A program that it links runs on any [Host], and loads Fast DDS 3.1 or Cyclone DDS 0.10.5 from [Debian13].
func BuildDebian13(t testing.TB, name string, files map[string]string, script string) string {
	t.Helper()
	all := map[string]string{"debian13.sh": script}
	for file, content := range files {
		all[file] = content
	}
	return Build(t, name, all, fmt.Sprintf(debian13Shell, Debian13(t)))
}

// Debian13Command prepares a program of Debian 13's /usr/bin, such as ddsperf or fast-discovery-server.
func (h *Host) Debian13Command(program string, args ...string) *Command {
	h.t.Helper()
	root := Debian13(h.t)
	loaders, _ := filepath.Glob(root + "/usr/lib/*/ld-linux*.so.?")
	if len(loaders) == 0 {
		h.t.Fatalf("%s has no loader", root)
	}
	line := []string{"--library-path", filepath.Dir(loaders[0]), filepath.Join(root, "usr", "bin", program)}
	return h.Command(loaders[0], append(line, args...)...)
}
