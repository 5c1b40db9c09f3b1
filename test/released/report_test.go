package released_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/released"
)

func TestReleasedReportFields(t *testing.T) {
	lines := []string{fmt.Sprint("schema ", report.Schema)}
	lines = append(lines, jsonLines("report", reflect.TypeFor[report.Report](), nil)...)
	lines = append(lines, jsonLines("record", reflect.TypeFor[report.Record](), nil)...)
	released.Keeps(t, "testdata/report.txt", lines)
}

// jsonLines lists the path and JSON type of all that a value can hold. Outer has the types that enclose it.
func jsonLines(path string, typ reflect.Type, outer []reflect.Type) []string {
	switch typ {
	case reflect.TypeFor[time.Time]():
		return []string{path + " time"}
	case reflect.TypeFor[json.RawMessage]():
		return []string{path + " any"}
	}
	switch typ.Kind() {
	case reflect.Pointer:
		return jsonLines(path, typ.Elem(), outer)
	case reflect.Slice, reflect.Array:
		return jsonLines(path+"[]", typ.Elem(), outer)
	case reflect.Map:
		return jsonLines(path+".*", typ.Elem(), outer)
	case reflect.Struct:
		if slices.Contains(outer, typ) {
			return []string{path + " object"}
		}
		return fieldLines(path, typ, append(outer, typ))
	case reflect.Float32, reflect.Float64:
		return []string{path + " number"}
	}
	if strings.Contains(typ.Kind().String(), "int") && typ.Kind() != reflect.Interface {
		return []string{path + " integer"}
	}
	return []string{path + " " + typ.Kind().String()}
}

func fieldLines(path string, typ reflect.Type, outer []reflect.Type) (lines []string) {
	for field := range typ.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "":
			lines = append(lines, jsonLines(path, field.Type, outer)...)
		case field.IsExported() && name != "-":
			inner := path + "." + cmp.Or(name, field.Name)
			lines = append(lines, jsonLines(inner, field.Type, outer)...)
			if !strings.Contains(options, "omit") {
				lines = append(lines, inner+" is always there")
			}
		}
	}
	return lines
}
