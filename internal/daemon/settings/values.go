package settings

import (
	"fmt"
	"reflect"
)

// Values returns the settings of the struct that target points to, by key, as a file would give
// them. One with the tag `secret:"true"` is masked.
func Values[T any](target *T) map[string]any { return valuesOf(Fields(target)) }

func valuesOf(fields []Field) map[string]any {
	values := map[string]any{}
	for _, f := range fields {
		values[f.Key] = valueOf(f.Value)
		if f.Tag.Get("secret") == "true" && !f.Value.IsZero() {
			values[f.Key] = "(set)"
		}
	}
	return values
}

func valueOf(v reflect.Value) any {
	if text, ok := v.Interface().(fmt.Stringer); ok {
		return text.String()
	}
	switch {
	case v.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = valueOf(v.Index(i))
		}
		return items
	case IsSection(v.Type()):
		return valuesOf(FieldsOf(v, ""))
	}
	return v.Interface()
}
