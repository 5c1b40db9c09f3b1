package harness

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// cacheLife is how long a build stays in the cache after its last use.
const cacheLife = 2 * time.Hour

var binaries sync.Map // name to path, so that one process hashes the sources once

// Root returns the top directory of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	must(t, err)
	for ; dir != "/"; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "test", "peers")); err == nil {
			return dir
		}
	}
	t.Fatal("the working directory is outside the checkout")
	return ""
}

// Race reports whether the tests run under the race detector. ddsmond then does too.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Binary returns the path of ddsmond, built from this checkout.
func Binary(t testing.TB) string {
	t.Helper()
	if path, ok := binaries.Load("ddsmond"); ok {
		return path.(string)
	}
	root := Root(t)
	sources := readTree(t, root, func(path string) bool {
		return !slices.Contains([]string{".git", "test", "docs", "bin", "dist", "ddsmond"}, path) &&
			!strings.HasSuffix(path, "_test.go") && filepath.Base(path) != "testdata"
	})
	script := fmt.Sprintf(`CGO_ENABLED=0 go build -C '%s' -buildvcs=false -o "$PWD/ddsmond" ./cmd/ddsmond`, root)
	if Race() {
		script = strings.NewReplacer("CGO_ENABLED=0", "CGO_ENABLED=1", " -o ", " -race -o ").Replace(script)
	}
	path := cached(t, "ddsmond", digest(sources, fmt.Sprint(runtime.Version(), Race())), nil, script)
	binaries.Store("ddsmond", path)
	return path
}

// PeerBinary returns the path of a vendor's peer.
func PeerBinary(t testing.TB, vendor Vendor) string {
	t.Helper()
	name := string(vendor) + "-peer"
	sources := readTree(t, filepath.Join(Root(t), "test", "peers"), func(path string) bool {
		return path != "README.md" && path != "debian13.sh"
	})
	script := "cc -O2 -Wall -c main.c options.c account.c ros.c\n"
	switch vendor {
	case Cyclone, Cyclone0105:
		script += "idlc peer_types.idl; cc -O2 -Wall -o " + name + " *.o cyclone.c peer_types.c -lddsc -pthread"
	case FastDDS:
		script += "c++ -std=c++17 -Wall -o " + name + " *.o fastdds.cpp -lfastrtps -lfastcdr -pthread"
	case FastDDS3:
		// As one unit, the headers are read once.
		script += "fastddsgen peer_types.idl\n" +
			"cxx -std=c++17 -Wall -o " + name + " *.o -include peer_typesTypeObjectSupport.cxx fastdds.cpp -lfastdds -lfastcdr -pthread"
	}
	if slices.Contains(Debian13Vendors, vendor) {
		return BuildDebian13(t, name, sources, script)
	}
	return Build(t, name, sources, script)
}

// BuildC compiles a program of the test's own against Cyclone DDS and returns its path. Files maps names to content:
// each .idl file goes through idlc, and then every .c file is compiled.
func BuildC(t testing.TB, name string, files map[string]string) string {
	t.Helper()
	return Build(t, name, files, `for f in *.idl; do [ ! -e "$f" ] || idlc "$f"; done; cc -O1 -o '`+name+`' *.c -lddsc -pthread`)
}

// Build runs a shell script among the given files, once for each content, and returns the path of the file called
// name that it makes.
func Build(t testing.TB, name string, files map[string]string, script string) string {
	t.Helper()
	return cached(t, name, digest(files, script), files, script)
}

func cached(t testing.TB, name, key string, files map[string]string, script string) string {
	t.Helper()
	cache, err := os.UserCacheDir()
	must(t, err)
	cache = filepath.Join(cache, "ddsmond-test")
	dir := filepath.Join(cache, name+"-"+key)
	must(t, os.MkdirAll(dir, 0o755))
	must(t, os.Chtimes(dir, time.Now(), time.Now()))
	lock, err := os.Open(dir)
	must(t, err)
	defer func() { _ = lock.Close() }()
	must(t, syscall.Flock(int(lock.Fd()), syscall.LOCK_EX))

	done := filepath.Join(dir, ".done")
	if _, err := os.Stat(done); err != nil {
		prune(cache)
		for file, content := range files {
			must(t, os.WriteFile(filepath.Join(dir, file), []byte(content), 0o644))
		}
		cmd := exec.Command("sh", "-ec", script)
		cmd.Dir = dir
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("building %s: %v (make test-deps installs what the tests need)\n%s", name, err, output)
		}
		must(t, os.WriteFile(done, nil, 0o644))
	}
	return filepath.Join(dir, name)
}

func prune(cache string) {
	entries, _ := os.ReadDir(cache)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > cacheLife {
			_ = os.RemoveAll(filepath.Join(cache, entry.Name()))
		}
	}
}

func digest(files map[string]string, recipe string) string {
	hash := sha256.New()
	hash.Write([]byte(recipe))
	for _, name := range slices.Sorted(maps.Keys(files)) {
		hash.Write(fmt.Appendf(nil, "\x00%s\x00%s", name, files[name]))
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

func readTree(t testing.TB, root string, wanted func(path string) bool) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && !wanted(path):
			return fs.SkipDir
		case !entry.Type().IsRegular() || !wanted(path):
			return nil
		}
		content, err := os.ReadFile(filepath.Join(root, path))
		files[path] = string(content)
		return err
	}))
	return files
}
