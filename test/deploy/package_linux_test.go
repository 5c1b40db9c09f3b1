package deploy

import (
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

// The release is built as users build it, but for this platform alone, and with the flags that let it reuse the tests' build.
func TestARelease(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	work := t.TempDir()
	runMake(t, "release", "VERSION=v1.2.0-3-gabc", "PLATFORMS=linux/"+runtime.GOARCH, "BUILD_FLAGS=-buildvcs=false", "BIN="+work+"/bin", "DIST="+work)
	folder := filepath.Join(work, "v1.2.0-3-gabc")
	root := filepath.Join(work, "root")
	assertHolds(t, "the checksums", host.Sh("cd %s; sha256sum --check SHA256SUMS", folder), ".deb: OK", ".tar.gz: OK")
	assertHolds(t, "the archive", host.Sh("cd %s; tar -xf *.tar.gz; */ddsmond version; cat */LICENSE", folder), "ddsmond v1.2.0-3-gabc (", "Apache License", "github.com/spf13/cobra")

	host.Sh(`version=$(dpkg-deb --field %s/*.deb Version); dpkg --compare-versions $version gt 1.2.0; dpkg --compare-versions $version lt 1.2.1~rc1
		[ $(dpkg-deb --field %[1]s/*.deb Architecture) = $(dpkg --print-architecture) ]
		dpkg-deb --raw-extract %[1]s/*.deb %s; cd %[2]s; md5sum --check DEBIAN/md5sums`, folder, root)
	completed := host.Command("bash", "-c", `PATH=$0/usr/bin:$PATH; . $0/usr/share/bash-completion/completions/ddsmond; complete -p ddsmond; ddsmond __complete doc`, root).Output()
	assertHolds(t, "the completion", completed, "__start_ddsmond", "doctor")

	man := host.Command("man", "--warnings", "--local-file", root+"/usr/share/man/man1/ddsmond.1.gz").With(harness.Env("MANWIDTH=200")).Run()
	if man.Wait() != 0 || man.Stderr() != "" {
		t.Errorf("man says: %s", man.Stderr())
	}
	assertHolds(t, "the manual", man.Stdout(), "v1.2.0-3-gabc", "--pcap", "--data-dir folder", "ddsmond admin snapshot", "/etc/ddsmond/ddsmond.yaml")
	commands, _, _ := strings.Cut(host.Ddsmond("--help").Output(), "\nFlags:")
	for _, match := range regexp.MustCompile(`(?m)^  ([a-z-]+)  +[A-Z]`).FindAllStringSubmatch(commands, -1) {
		if match[1] != "help" {
			assertHolds(t, "the manual", man.Stdout(), "\n   ddsmond "+match[1])
		}
	}
}
