package report

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/monitoring"
)

func modelHas(element string, classes ...string) bool {
	return slices.ContainsFunc(monitoring.BuiltinModel().Classes(), func(c *monitoring.Class) bool {
		return (classes == nil || slices.Contains(classes, c.Name)) && c.Element(element) >= 0
	})
}

func TestEachTaggedFieldNamesAnElementOfItsClass(t *testing.T) {
	check := func(fields []taggedField, classes ...string) {
		for _, f := range fields {
			if !modelHas(f.element, classes...) {
				t.Errorf("%v has no element %s", classes, f.element)
			}
		}
	}
	check(hostFields, "host")
	check(applicationFields, "application")
	check(participantFields, "domain_participant")
	check(endpointFields, "data_writer", "data_reader")
	check(reportedFields, "data_writer", "data_reader", "domain_participant")
	for _, status := range statusElements {
		check([]taggedField{{element: status.count}, {element: status.origin}}, "data_writer", "data_reader", "topic")
	}
}

var elementName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// elementRead returns the name in a call such as r.Get("name") or count(r, "name").
func elementRead(call *ast.CallExpr) (name string, found bool) {
	var argument ast.Expr
	switch function := call.Fun.(type) {
	case *ast.SelectorExpr:
		_, ofCall := function.X.(*ast.CallExpr)
		ofTag := !ofCall && strings.HasSuffix(lastName(function.X), "Tag")
		if function.Sel.Name == "Get" && len(call.Args) == 1 && !ofTag && !strings.EqualFold(lastName(function.X), "query") {
			argument = call.Args[0]
		}
	case *ast.Ident:
		if slices.Contains([]string{"count", "figure", "integer", "word", "measured"}, function.Name) && len(call.Args) >= 2 {
			argument = call.Args[1]
		}
	}
	literal, ok := argument.(*ast.BasicLit)
	if !ok {
		return "", false
	}
	name, _ = strconv.Unquote(literal.Value)
	return name, elementName.MatchString(name)
}

func lastName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	case *ast.CallExpr:
		return lastName(e.Fun)
	}
	return ""
}

// A resource answers a name that it lacks with an absent value, so a typing mistake would be a silent null.
func TestEachElementThatIsReadByNameIsInTheModel(t *testing.T) {
	files := token.NewFileSet()
	reads := 0
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil || !slices.ContainsFunc(file.Imports, func(i *ast.ImportSpec) bool { return strings.HasSuffix(i.Path.Value, `/monitoring"`) }) {
			return err
		}
		for node := range ast.Preorder(file) {
			call, isCall := node.(*ast.CallExpr)
			if !isCall {
				continue
			}
			if name, found := elementRead(call); found {
				reads++
				if !modelHas(name) {
					t.Errorf("%v: no class has the element %s", files.Position(call.Pos()), name)
				}
			}
		}
		return nil
	})
	if err != nil || reads < 50 {
		t.Errorf("%d reads were found: %v", reads, err)
	}
}
