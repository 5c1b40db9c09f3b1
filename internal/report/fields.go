package report

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// A field with the tag element:"name" is filled from the element of that name. A test holds each name to the model.
var (
	hostFields        = fieldsOf[Host]()
	applicationFields = fieldsOf[Application]()
	participantFields = fieldsOf[Participant]()
	endpointFields    = fieldsOf[Endpoint]()
)

type taggedField struct {
	index   []int
	element string
}

type taggedFields[T any] []taggedField

func fieldsOf[T any]() (fields taggedFields[T]) {
	for _, f := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if element := f.Tag.Get("element"); element != "" {
			fields = append(fields, taggedField{f.Index, element})
		}
	}
	return fields
}

func (fields taggedFields[T]) has(element string) bool {
	return slices.ContainsFunc(fields, func(f taggedField) bool { return f.element == element })
}

// fill leaves a pointer nil when its element is absent, or its agent has gone quiet.
func (fields taggedFields[T]) fill(whole *T, r *monitoring.Resource) {
	value := reflect.ValueOf(whole).Elem()
	for _, f := range fields {
		switch to := value.FieldByIndex(f.index).Addr().Interface().(type) {
		case **uint64:
			*to = count(r, f.element)
		case **float64:
			*to = figure(r, f.element)
		case **int:
			*to = measured(r, f.element, func(v xtypes.Value) int { return int(v.Int()) })
		case *bool:
			*to = r.Get(f.element).Bool()
		case *string:
			*to = r.Get(f.element).Text()
		case *Text:
			*to = Text(r.Get(f.element).Text())
		case *[]string:
			*to = texts(r.Get(f.element))
		default:
			panic(fmt.Sprintf("the field for the element %s is a %T, which cannot be filled", f.element, to))
		}
	}
}
