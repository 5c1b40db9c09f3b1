package released_test

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"

	"github.com/ddsmond/ddsmond/test/released"
)

const module = "github.com/ddsmond/ddsmond/"

// testdata/api has a file of Go export data for each public package, with "+" for each slash of its path.
func TestReleasedGoAPI(t *testing.T) {
	current := publicPackages(t)
	if released.Recording() {
		for name, p := range current {
			var data bytes.Buffer
			if err := gcexportdata.Write(&data, nil, p); err != nil {
				t.Fatal(err)
			}
			released.Stored(t, "testdata/api/"+strings.ReplaceAll(name, "/", "+"), data.Bytes())
		}
	}
	files, err := os.ReadDir("testdata/api")
	if err != nil || len(files) == 0 {
		t.Fatalf("no package is recorded: %v", err)
	}
	for _, file := range files {
		name := strings.ReplaceAll(file.Name(), "+", "/")
		data, err := os.ReadFile(filepath.Join("testdata/api", file.Name()))
		if err != nil {
			t.Fatal(err)
		}
		old, err := gcexportdata.Read(bytes.NewReader(data), token.NewFileSet(), map[string]*types.Package{}, module+name)
		if err != nil {
			t.Fatal(err)
		}
		if current[name] == nil {
			t.Errorf("package %s is gone", name)
			continue
		}
		for _, broken := range apiBreaks(old, current[name]) {
			t.Errorf("%s: %s", name, broken)
		}
	}
}

// publicPackages returns those that a user may import, by their path in the module.
func publicPackages(t *testing.T) map[string]*types.Package {
	// Constants such as limits may depend on the word size.
	config := packages.Config{Mode: packages.NeedName, Dir: "../..", Env: append(os.Environ(), "GOOS=linux", "GOARCH=amd64")}
	all, err := packages.Load(&config, "./...")
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, p := range all {
		if p.Name != "main" && !isInternal(p.PkgPath) && !strings.HasPrefix(p.PkgPath, module+"test/") {
			paths = append(paths, p.PkgPath)
		}
	}
	config.Mode |= packages.NeedTypes
	loaded, err := packages.Load(&config, paths...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("the packages do not load: %v", err)
	}
	public := map[string]*types.Package{}
	for _, p := range loaded {
		public[strings.TrimPrefix(p.PkgPath, module)] = p.Types
	}
	return public
}

func isInternal(path string) bool {
	return strings.HasPrefix(path, module) && strings.Contains(path+"/", "/internal/")
}

func apiBreaks(old, current *types.Package) (breaks []string) {
	defer adoptInternalTypes(old)()
	defer adoptInternalTypes(current)()
	for _, change := range apidiff.Changes(old, current).Changes {
		if !change.Compatible {
			breaks = append(breaks, change.Message)
		}
	}
	return breaks
}

// adoptInternalTypes makes the types of internal packages count as unexported types of p, until the returned function is
// called. That is what they are to a user, who sees their fields and methods but can name neither them nor their package.
// Left alone, apidiff would compare just the names.
func adoptInternalTypes(p *types.Package) (restore func()) {
	originals := map[*types.TypeName]types.TypeName{}
	seen := map[*types.Package]bool{}
	var visit func(*types.Package)
	visit = func(imported *types.Package) {
		if seen[imported] {
			return
		}
		seen[imported] = true
		for _, next := range imported.Imports() {
			visit(next)
		}
		if !isInternal(imported.Path()) {
			return
		}
		for _, name := range imported.Scope().Names() {
			if typeName, ok := imported.Scope().Lookup(name).(*types.TypeName); ok {
				originals[typeName] = *typeName
				*typeName = *types.NewTypeName(token.NoPos, p, "internal"+name, typeName.Type())
			}
		}
	}
	visit(p)
	return func() {
		for typeName, original := range originals {
			*typeName = original
		}
	}
}

func TestInternalTypesAreComparedAsUsersSeeThem(t *testing.T) {
	const size = "type Size int64; func (Size) String() string; type Unseen struct{ A int }"
	const public = "type Size = inner.Size; func Parse() inner.Size"
	for _, c := range []struct {
		name, path, inner, public string
		breaks                    bool
	}{
		{"moved", "internal/base/units", size, public, false},
		{"renamed", "internal/units", "type Bytes int64; func (Bytes) String() string", "type Size = inner.Bytes; func Parse() inner.Bytes", false},
		{"made public", "internal/units", size, "type Size int64; func (Size) String() string; func Parse() Size", false},
		{"with a new method", "internal/units", size + "; func (Size) KiB() int", public, false},
		{"with no method", "internal/base/units", "type Size int64", public, true},
		{"of another kind", "internal/units", "type Size string; func (Size) String() string", public, true},
		{"split in two", "internal/units", size, "type Size int64; func (Size) String() string; func Parse() inner.Size", true},
	} {
		got := apiBreaks(packageOver(t, "internal/units", size, public), packageOver(t, c.path, c.inner, c.public))
		if (len(got) > 0) != c.breaks {
			t.Errorf("%s: %q", c.name, got)
		}
	}
}

// packageOver returns a public package that imports an internal one as "inner".
func packageOver(t *testing.T, innerPath, innerSource, source string) *types.Package {
	check := func(path, source string, imports types.Importer) *types.Package {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "", source, 0)
		if err != nil {
			t.Fatal(err)
		}
		config := types.Config{Importer: imports, IgnoreFuncBodies: true}
		p, err := config.Check(module+path, files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	inner := check(innerPath, "package inner; "+innerSource, nil)
	return check("public", `package public; import "inner"; `+source, soleImport{inner})
}

type soleImport struct{ p *types.Package }

func (s soleImport) Import(string) (*types.Package, error) { return s.p, nil }
