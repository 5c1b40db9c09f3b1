package released_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/test/released"
)

func TestReleasedSettings(t *testing.T) {
	var lines []string
	for _, field := range settings.Fields(new(agent.DefaultConfig())) {
		lines = append(lines, field.Key+" is $"+field.Variable(agent.VariablePrefix))
		lines = append(lines, settingLines(field)...)
	}
	released.Keeps(t, "testdata/settings.txt", lines)
}

func settingLines(field settings.Field) []string {
	typ := field.Value.Type()
	lines := []string{fmt.Sprintf("%s %s default %q", field.Key, typ.Kind(), fmt.Sprint(field.Value))}
	if field.Tag.Get("required") == "" {
		lines = append(lines, field.Key+" is optional")
	}
	if len(field.Choices()) == 0 && typ.Kind() == reflect.String {
		lines = append(lines, field.Key+" takes any text")
	}
	for _, choice := range field.Choices() {
		lines = append(lines, field.Key+" takes "+choice)
	}
	if typ.Kind() == reflect.Slice && settings.IsSection(typ.Elem()) {
		for _, inner := range settings.FieldsOf(reflect.New(typ.Elem()).Elem(), field.Key+"[].") {
			lines = append(lines, settingLines(inner)...)
		}
	}
	return lines
}
