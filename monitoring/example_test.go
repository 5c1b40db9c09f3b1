package monitoring_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

func ExampleRegistry() {
	spec, err := idl.Parse("battery.idl", `
		@mutable @resource(class="battery", namespace="rover")
		struct Battery { @observable(distribution=PERIODIC) @unit("%") float charge; };`)
	if err != nil {
		log.Fatal(err)
	}
	model, err := monitoring.NewModel(spec.Types...)
	if err != nil {
		log.Fatal(err)
	}
	monitoring.NewRegistry(model).Update(func(tx *monitoring.Tx) {
		battery, err := tx.Create(monitoring.Spec{Class: "battery", Name: "front"})
		if err == nil {
			err = tx.Set(battery, "charge", xtypes.Float(87.5))
		}
		fmt.Println(battery.Path(), battery.Class().Elements[0].Name, battery.Get("charge"), err)
	})
	// Output: /batterys/front rover_battery_charge 87.5 <nil>
}

func ExampleNewServer() {
	participant, err := dds.NewParticipant(dds.Config{Domain: 101})
	if err != nil {
		log.Fatal(err)
	}
	defer participant.Close()
	registry := monitoring.NewRegistry(monitoring.BuiltinModel())
	server, err := monitoring.NewServer(participant, registry, monitoring.ServerConfig{Period: 5 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	// From here on, each registry.Update reaches `ddsmond watch` and `ddsmond collect`.
}

func ExampleNewClient() {
	participant, err := dds.NewParticipant(dds.Config{Domain: 101})
	if err != nil {
		log.Fatal(err)
	}
	defer participant.Close()
	client, err := monitoring.NewClient(participant, monitoring.ClientConfig{OnSample: func(sample monitoring.Sample) {
		for _, record := range sample.Records {
			fmt.Println(record.Kind, record.Path)
		}
	}})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()
	time.Sleep(time.Minute)
}
