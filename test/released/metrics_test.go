package released_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/internal/output/prometheus"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/test/released"
	"github.com/ddsmond/ddsmond/xtypes"
)

// The exporter is given a resource of each class with every figure, so the list has what a scrape can show.
func TestReleasedMetricsAndLabels(t *testing.T) {
	model := monitoring.BuiltinModel()
	registry := monitoring.NewRegistry(model)
	registry.Update(func(tx *monitoring.Tx) {
		f := filler{t: t, model: model, tx: tx, made: map[string]*monitoring.Resource{}}
		for _, class := range model.Classes() {
			f.resource(class.Name)
		}
	})
	families := prometheus.NewMetrics(registry, prometheus.Filter{MaxSeries: math.MaxInt32}).Families()
	var lines []string
	for family := range families {
		lines = append(lines, family.GetName()+" "+strings.ToLower(family.GetType().String()))
		for _, label := range family.Metric[0].Label {
			lines = append(lines, family.GetName()+" has "+label.GetName())
		}
	}
	released.Keeps(t, "testdata/metrics.txt", lines)
}

// A filler makes one resource of a class, after those that it needs.
type filler struct {
	t     *testing.T
	model *monitoring.Model
	tx    *monitoring.Tx
	made  map[string]*monitoring.Resource
}

func (f filler) resource(className string) *monitoring.Resource {
	if className == "" || f.made[className] != nil {
		return f.made[className]
	}
	class := f.model.Class(className)
	spec := monitoring.Spec{Class: className, Name: "one", Owner: f.resource(class.Owner)}
	for _, required := range class.Requires {
		spec.Required = append(spec.Required, f.resource(required))
	}
	resource, err := f.tx.Create(spec)
	if err != nil {
		f.t.Fatal(err)
	}
	for _, element := range class.Elements {
		if !element.Metric && element.Label == "" {
			continue
		}
		if err := f.tx.Set(resource, element.Suffix, someValue(element.Type)); err != nil {
			f.t.Fatal(err)
		}
	}
	f.made[className] = resource
	return resource
}

func someValue(typ *xtypes.Type) xtypes.Value {
	switch typ.Resolve().Kind {
	case xtypes.KindString:
		return xtypes.String("text")
	case xtypes.KindBool:
		return xtypes.Bool(true)
	case xtypes.KindFloat32, xtypes.KindFloat64:
		return xtypes.Float(1)
	case xtypes.KindUint8, xtypes.KindUint16, xtypes.KindUint32, xtypes.KindUint64:
		return xtypes.Uint(1)
	}
	return xtypes.Int(1)
}
