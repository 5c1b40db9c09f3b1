package trace

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cilium/ebpf"
	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func TestHealthSaysWhatIsMissing(t *testing.T) {
	for _, c := range []struct {
		err    error
		kernel version
		state  fact.State
		says   string
	}{
		{unix.EPERM, version{6, 18, 0}, fact.Denied, "CAP_BPF and CAP_PERFMON"},
		{unix.EINVAL, version{5, 15, 0}, fact.Unsupported, "this is 5.15.0"},
		{unix.EPERM, version{5, 15, 0}, fact.Unsupported, "needs Linux 6.10"},
		{ebpf.ErrNotSupported, version{6, 8, 1}, fact.Unsupported, "this is 6.8.1"},
		{errors.New("out of memory"), version{6, 18, 0}, fact.Failed, "out of memory"},
	} {
		if h := healthOf(c.err, c.kernel); h.State != c.state || !strings.Contains(h.Detail, c.says) {
			t.Errorf("%v on %v gives %+v", c.err, c.kernel, h)
		}
	}
}

func TestProcOfAnotherPidNamespaceIsRefused(t *testing.T) {
	root := t.TempDir()
	if err := os.Symlink("999999999", filepath.Join(root, "self")); err != nil {
		t.Fatal(err)
	}
	if h := New(root).health; h.State != fact.Unsupported || !strings.Contains(h.Detail, "--pid=host") {
		t.Errorf("%+v", h)
	}
}

func TestKernelsWhoseReturnProbesMeetSeccomp(t *testing.T) {
	for v, want := range map[version]bool{
		{6, 10, 9}: false, {6, 11, 0}: true, {6, 12, 13}: true, {6, 12, 14}: false, {6, 13, 2}: true, {6, 13, 3}: false, {6, 14, 0}: false, {7, 0, 0}: false,
	} {
		if returnNeedsSystemCall(v, "amd64") != want || returnNeedsSystemCall(v, "arm64") {
			t.Errorf("%v: want %t on amd64 alone", v, want)
		}
	}
}

// The words follow the A64 encodings of ADRP and of ADD (immediate).
func TestAddressesOnARM64(t *testing.T) {
	var code []byte
	for _, word := range []uint32{
		0xb0000441, // adrp x1, this page + 0x89000
		0xf0ffffe2, // adrp x2, this page - 0x1000
		0xaa0003f3, // mov x19, x0
		0x91198021, // add x1, x1, #0x660
		0x91002043, // add x3, x2, #8
		0x91002021, // add x1, x1, #8, which is no longer a page
	} {
		code = le.AppendUint32(code, word)
	}
	got := slices.Sorted(maps.Keys(addressesOnARM64(code, 0xa0640)))
	if want := []uint64{0x9f008, 0x129660}; !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func cycloneLibrary(t testing.TB) []byte {
	paths, _ := filepath.Glob("/usr/lib/*/libddsc.so")
	if len(paths) == 0 {
		t.Fatal("Cyclone DDS is not installed")
	}
	data, err := os.ReadFile(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// checkPlan wants no probe outside the code of a file, whatever is in it.
func checkPlan(t interface{ Fatal(...any) }, data []byte) {
	for _, m := range middlewares {
		p, err := m.planFor(bytes.NewReader(data))
		if err == nil && (len(p.probes) == 0 || slices.ContainsFunc(p.probes, func(p probe) bool { return slices.Contains(p.offsets, 0) })) {
			t.Fatal("a plan with no place for a probe")
		}
	}
}

func TestDamagedLibraries(t *testing.T) {
	whole := cycloneLibrary(t)
	if _, err := middlewares[wire.VendorCyclone].planFor(bytes.NewReader(whole)); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		data := bytes.Clone(whole)
		// The headers are at the start and at the end.
		for _, at := range rapid.SliceOfN(rapid.IntRange(-2048, 1024), 1, 8).Draw(t, "places") {
			data[(at+len(data))%len(data)] = rapid.Byte().Draw(t, "value")
		}
		checkPlan(t, data)
	})
}

func FuzzLibrary(f *testing.F) {
	whole := cycloneLibrary(f)
	f.Add(uint32(0), []byte("\x7fELF"))
	f.Fuzz(func(t *testing.T, at uint32, damage []byte) {
		data := bytes.Clone(whole)
		copy(data[at%uint32(len(data)):], damage)
		checkPlan(t, data)
	})
}
