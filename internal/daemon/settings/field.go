package settings

import (
	"encoding"
	"reflect"
	"strings"
)

// A Field is one setting.
type Field struct {
	Key   string // dotted, such as "capture.enabled"
	Tag   reflect.StructTag
	Value reflect.Value
}

// Fields lists the settings of the struct that target points to, in declaration order.
func Fields[T any](target *T) []Field { return FieldsOf(reflect.ValueOf(target).Elem(), "") }

// FieldsOf lists the settings of a struct value, with prefix before each key.
func FieldsOf(section reflect.Value, prefix string) []Field {
	var fields []Field
	for i := range section.NumField() {
		tag := section.Type().Field(i).Tag
		value := section.Field(i)
		key := tag.Get("key")
		switch {
		case key == "":
		case IsSection(value.Type()):
			fields = append(fields, FieldsOf(value, prefix+key+".")...)
		default:
			fields = append(fields, Field{Key: prefix + key, Tag: tag, Value: value})
		}
	}
	return fields
}

// IsSection reports whether a value of type t is written as a mapping of further settings.
func IsSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && !reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// Variable is the environment variable that sets the field.
func (f Field) Variable(prefix string) string {
	return prefix + "_" + strings.ToUpper(strings.ReplaceAll(f.Key, ".", "_"))
}

// Choices lists the words that the field takes, or nothing when it takes any.
func (f Field) Choices() []string { return strings.Fields(f.Tag.Get("oneof")) }
