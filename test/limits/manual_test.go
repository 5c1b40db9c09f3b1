package limits

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"math/bits"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

const introduction = `# Limits

<!-- Generated from each package's limits.go by ~make generate~. -->

Input that passes a limit is refused with its cause. What the network brings past a full table is left out and counted,
in ~ddsmond_agent_limit_drops_total~ or ~ddsmond_source_drops_total~. Caches, lists of the past and the charts
forget or leave out without counting.

Limits that you can change are in [the configuration](configuration.md): ~metrics.max_series~, ~monitoring.backlog~,
~capture.buffer~ and the journal's retention.
`

var (
	limitName = regexp.MustCompile(`^([mM]ax|kept)[A-Z]|^default\w*(Bytes|Instances|Backlog)$|PerSecond$|^requestBurst$`)
	// protocolRanges are the ends of ranges that a specification fixes, and bound no table.
	protocolRanges = []string{"MaxDomain", "MaxParticipantIndex", "MaxMemberID"}
)

// A source is a Go file, with the folder of its package.
type source struct {
	*ast.File
	folder, name string
}

func sources(t *testing.T, positions *token.FileSet) (all []source) {
	err := fs.WalkDir(os.DirFS("../.."), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name == "test" || name == "internal/testkit/typetest" || entry.Name() == "testdata" || name == ".git":
			return fs.SkipDir
		case strings.HasSuffix(name, ".go"):
			file, err := parser.ParseFile(positions, "../../"+name, nil, parser.ParseComments|parser.SkipObjectResolution)
			all = append(all, source{file, path.Dir(name), entry.Name()})
			return err
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.SortStableFunc(all, func(a, b source) int { return cmp.Compare(a.folder, b.folder) })
	return all
}

// limits yields the constants of a file that are named like limits, each with its comment.
func (s source) limits(yield func(*ast.ValueSpec, string) bool) {
	for _, declaration := range s.Decls {
		group, ok := declaration.(*ast.GenDecl)
		if !ok || group.Tok != token.CONST || strings.HasSuffix(s.name, "_test.go") {
			continue
		}
		for _, spec := range group.Specs {
			value := spec.(*ast.ValueSpec)
			name := value.Names[0].Name
			doc := cmp.Or(value.Doc, group.Doc).Text()
			if limitName.MatchString(name) && !slices.Contains(protocolRanges, name) && !yield(value, strings.Join(strings.Fields(doc), " ")) {
				return
			}
		}
	}
}

func capital(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

// cappedTests has each "package.Name" that is in the code of a test with a memory cap.
// A test outside its package knows maxName as MaxName, so the names are capitalized.
func cappedTests(all []source) map[string]bool {
	tests := map[string]bool{}
	for _, s := range all {
		for _, declaration := range s.Decls {
			test, ok := declaration.(*ast.FuncDecl)
			if !ok || !strings.HasPrefix(test.Name.Name, "Test") {
				continue
			}
			var used []string
			ast.Inspect(test.Body, func(n ast.Node) bool {
				switch n := n.(type) {
				case *ast.Ident:
					used = append(used, path.Base(s.folder)+"."+capital(n.Name))
				case *ast.SelectorExpr:
					used = append(used, types.ExprString(n))
					_, isPlain := n.X.(*ast.Ident)
					return !isPlain
				}
				return true
			})
			if slices.Contains(used, "testlimit.CapMemory") {
				for _, name := range used {
					tests[name] = true
				}
			}
		}
	}
	return tests
}

// timeUnits stands in for package time, which is all that a limits.go imports.
type timeUnits struct{}

func (timeUnits) Import(string) (*types.Package, error) {
	p := types.NewPackage("time", "time")
	duration := types.NewNamed(types.NewTypeName(0, p, "Duration", nil), types.Typ[types.Int64], nil)
	for name, unit := range map[string]time.Duration{"Millisecond": time.Millisecond, "Second": time.Second, "Minute": time.Minute, "Hour": time.Hour} {
		p.Scope().Insert(types.NewConst(0, p, name, duration, constant.MakeInt64(int64(unit))))
	}
	p.MarkComplete()
	return p, nil
}

// spelt writes a value for people. A size has the comment "bytes" after it.
func spelt(c *types.Const, unit string) string {
	n, _ := constant.Int64Val(c.Val())
	type step struct {
		size int64
		name string
	}
	steps := []step{{1 << 30, "GiB"}, {1 << 20, "MiB"}, {1 << 10, "KiB"}}
	if c.Type().String() == "time.Duration" {
		steps = []step{{int64(time.Minute), "min"}, {int64(time.Second), "s"}, {int64(time.Millisecond), "ms"}}
	} else if unit != "bytes" {
		steps = nil
	}
	for _, step := range steps {
		if n%step.size == 0 {
			return fmt.Sprint(n/step.size, " ", step.name)
		}
	}
	if n > 1<<32 && n&(n-1) == 0 {
		return fmt.Sprint("2^", bits.TrailingZeros64(uint64(n)))
	}
	digits := fmt.Sprint(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return strings.TrimSpace(digits + " " + unit)
}

func TestGeneratedManual(t *testing.T) {
	positions := token.NewFileSet()
	all := sources(t, positions)
	text := strings.ReplaceAll(introduction, "~", "`")
	tests := cappedTests(all)
	folder := ""
	for _, s := range all {
		for value, doc := range s.limits {
			name := value.Names[0].Name
			pkg := path.Base(s.folder) + "."
			meaning, explained := strings.CutPrefix(doc, name+" ")
			checked, _ := (&types.Config{Importer: timeUnits{}, Error: func(error) {}}).Check(s.folder, positions, []*ast.File{s.File}, nil)
			switch {
			case !strings.HasPrefix(s.name, "limits"):
				t.Errorf("%s: the limit %s belongs in limits.go", s.folder, name)
				continue
			case !explained:
				t.Errorf("%s: %s needs a comment that starts with its name", s.folder, name)
				continue
			case !tests[pkg+capital(name)]:
				t.Errorf("%s: no test uses %s under testlimit.CapMemory", s.folder, name)
			}
			if folder != s.folder {
				folder = s.folder
				text += fmt.Sprintf("\n## %s\n\n| Limit | Value | Meaning |\n|---|--:|---|\n", folder)
			}
			text += fmt.Sprintf("| `%s` | %s | %s |\n", name, spelt(checked.Scope().Lookup(name).(*types.Const), strings.TrimSpace(value.Comment.Text())),
				capital(strings.NewReplacer("[", "`", "]", "`").Replace(strings.TrimPrefix(meaning, "is "))))
		}
	}
	harness.Generated(t, "../../docs/limits.md", text)
}
