package autosar_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/xtypes"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// One program offers an instance, and another finds and calls it.
func Example() {
	ctx := context.Background()
	wiper := must(autosar.Load("testdata/wiper.yaml"))

	front := must(autosar.NewRuntime(autosar.Config{}))
	defer front.Close()
	must(front.Offer(wiper, 17, autosar.ProviderConfig{
		Methods: map[string]func(context.Context, []xtypes.Value) ([]xtypes.Value, error){
			"Move": func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) {
				if in[0].Int() > 90 {
					return nil, autosar.Error{Domain: 1, Code: 7}
				}
				return in, nil
			},
		},
		Initial: map[string]xtypes.Value{"Interval": xtypes.Uint(500)},
	}))

	dashboard := must(autosar.NewRuntime(autosar.Config{OnFault: func(f autosar.Fault) { log.Print(f) }}))
	defer dashboard.Close()
	consumer := must(dashboard.Consume(wiper, must(dashboard.Find(ctx, wiper))))
	fmt.Println(must(consumer.Call(ctx, "Move", xtypes.Int(45)))[0].Int())
	_, err := consumer.Call(ctx, "Move", xtypes.Int(180))
	fmt.Println(err)

	interval := must(consumer.Subscribe("Interval", 1))
	arrived := make(chan []autosar.Sample)
	interval.OnReceive(func() { arrived <- interval.Take() })
	fmt.Println((<-arrived)[0].Value.Uint())
}

func ExampleLoad() {
	wiper := must(autosar.Load("testdata/wiper.yaml"))
	fmt.Println(wiper.Interface, wiper.Version, wiper.Mechanism, wiper.Events[0].TypeName)
	_, err := wiper.Method("move")
	fmt.Println(err)
	// Output:
	// Wiper 2.1 partition SweepEventType
	// Wiper has no method "move"; the nearest is "Move"
}
