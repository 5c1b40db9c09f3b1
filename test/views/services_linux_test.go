package views

import (
	"context"
	"testing"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// checkServices is a part of the test of the page, which saves starting another browser.
func checkServices(t *testing.T, b browser) {
	const tab = `nav a[href="#/services"]`
	b.await(count(tab), "0")
	horn := must(autosar.Load(harness.WriteFile(t, "horn.yaml", "interface: Horn\nversion: 1.2\nmethods: [{name: Honk}]\n")))
	provider := must(autosar.NewRuntime(autosar.Config{}))
	consumer := must(autosar.NewRuntime(autosar.Config{}))
	defer provider.Close()
	defer consumer.Close()
	must(provider.Offer(horn, 3, autosar.ProviderConfig{Methods: map[string]func(context.Context, []xtypes.Value) ([]xtypes.Value, error){
		"Honk": func(context.Context, []xtypes.Value) ([]xtypes.Value, error) { return nil, autosar.Error{Code: 1} },
	}}))
	must(consumer.Consume(horn, horn.Offer(4)))
	if _, err := must(consumer.Consume(horn, horn.Offer(3))).Call(t.Context(), "Honk"); err == nil {
		t.Error("the call succeeds")
	}
	b.await(count(tab), "1")
	b.click(tab)
	b.await(texts("tbody th"), "Horn 3|Horn 4|Horn 3")
	b.await(texts("tbody .badge"), "not offered|service_not_offered")
	b.await(texts("tbody td.number")+".slice(0, 6)", "1|1|0|")
	b.await(texts("tbody td.soft"), "method Honk|")
}
