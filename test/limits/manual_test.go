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
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

const introduction = `# Limits

<!-- Generated from each package's limits.go by ~make generate~. -->

Every queue, table and parser has a limit. Input that passes one is refused with its name or its cause. What the network
brings past one is left out and counted, in ~ddsmond_agent_limit_drops_total~ or ~ddsmond_source_drops_total~.

"Test" says whether a test names the limit in order to go past it. Limits that you can change are in
[the configuration](configuration.md): ~metrics.max_series~, ~monitoring.backlog~, ~capture.buffer~ and the journal's retention.
`

var limitName = regexp.MustCompile(`^([mM]ax|kept)[A-Z]|^default\w*(Bytes|Instances|Backlog)$|PerSecond$|^requestBurst$`)

// spelt writes a size in binary units where it was written as one.
func spelt(expression string, value constant.Value) string {
	n, exact := constant.Int64Val(constant.ToInt(value))
	switch {
	case !exact:
		return "`" + expression + "`"
	case n%(1<<20) == 0:
		return fmt.Sprintf("%d Mi", n>>20)
	case n%(1<<10) == 0:
		return fmt.Sprintf("%d Ki", n>>10)
	}
	return fmt.Sprint(n)
}

// rows describes the limits in a file. A comment may speak for the constants that follow it.
func rows(t *testing.T, path, tests string) (text string) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, nil, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	// What is imported stays unknown, and is shown as written.
	checked, _ := (&types.Config{Error: func(error) {}}).Check("limits", files, []*ast.File{file}, nil)
	for _, declaration := range file.Decls {
		group, ok := declaration.(*ast.GenDecl)
		if !ok || group.Tok != token.CONST {
			continue
		}
		doc := ""
		for _, spec := range group.Specs {
			value := spec.(*ast.ValueSpec)
			name := value.Names[0].Name
			if value.Doc != nil || !strings.Contains(doc, name) {
				doc = cmp.Or(value.Doc.Text(), group.Doc.Text())
			}
			if limitName.MatchString(name) {
				tested := map[bool]string{true: "yes", false: "no"}[regexp.MustCompile(`\b`+name+`\b`).MatchString(tests)]
				text += fmt.Sprintf("| `%s` | %s | %s | %s |\n", name, spelt(types.ExprString(value.Values[0]), checked.Scope().Lookup(name).(*types.Const).Val()),
					strings.Join(strings.Fields(doc), " "), tested)
			}
		}
	}
	return text
}

func testsBeside(t *testing.T, path string) (text string) {
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*_test.go"))
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text += string(content)
	}
	return text
}

func TestGeneratedManual(t *testing.T) {
	text := strings.ReplaceAll(introduction, "~", "`")
	err := fs.WalkDir(os.DirFS("../.."), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == "limits.go" || entry.Name() == "limits_linux.go") {
			if table := rows(t, "../../"+path, testsBeside(t, "../../"+path)); table != "" {
				text += fmt.Sprintf("\n## %s\n\n| Limit | Value | Meaning | Test |\n|---|---|---|---|\n%s", filepath.ToSlash(filepath.Dir(path)), table)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	harness.Generated(t, "../../docs/limits.md", text)
}
