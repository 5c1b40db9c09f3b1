package dds_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/xtypes"
)

type Temperature struct {
	Room    string  `dds:"room,key"`
	Celsius float64 `dds:"celsius"`
}

func ExampleNewWriter() {
	p, err := dds.NewParticipant(dds.Config{LoopbackOnly: true})
	if err != nil {
		log.Fatal(err)
	}
	defer p.Close()

	qos := discovery.DefaultWriterQoS()
	qos.Durability = discovery.TransientLocal
	w, err := dds.NewWriter[Temperature](p, dds.Topic{Name: "temperature"}, dds.WriterConfig{QoS: &qos})
	if err == nil {
		err = w.Write(Temperature{Room: "hall", Celsius: 19.5})
	}
	fmt.Println(err)
}

func ExampleNewReader() {
	p, err := dds.NewParticipant(dds.Config{LoopbackOnly: true})
	if err != nil {
		log.Fatal(err)
	}
	defer p.Close()

	r, err := dds.NewReader(p, dds.Topic{Name: "temperature"}, dds.ReaderConfig[Temperature]{})
	if err != nil {
		log.Fatal(err)
	}
	for sample := range r.All(context.Background()) {
		fmt.Println(sample.Value.Room, sample.Value.Celsius, sample.State)
	}
}

// A topic can be read with no IDL, where its writer serves its type.
func ExampleParticipant_LookupType() {
	writers := make(chan *discovery.EndpointData, 1)
	p, err := dds.NewParticipant(dds.Config{LoopbackOnly: true, OnDiscovery: func(e discovery.Event) {
		if e.Kind == discovery.EndpointSeen && e.Endpoint.Writer && len(writers) == 0 {
			writers <- e.Endpoint
		}
	}})
	if err != nil {
		log.Fatal(err)
	}
	defer p.Close()

	writer := <-writers
	t, err := p.LookupType(context.Background(), writer)
	if err != nil {
		log.Fatal(err)
	}
	r, err := dds.NewReader(p, dds.Topic{Name: writer.Topic, Type: t}, dds.ReaderConfig[xtypes.Value]{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Take(context.Background()))
}
