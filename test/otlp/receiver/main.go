// Command receiver runs the OpenTelemetry Collector's OTLP receiver on 127.0.0.1:4318, and prints
// what it takes in as lines of OTLP JSON. It is a module of its own, so that users never download it.
//
//	receiver [CERTIFICATE KEY]
//
// With a certificate it uses TLS, and wants the same from its clients.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"go.opentelemetry.io/collector/component/componenttest"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/pdata/pmetric"
	"go.opentelemetry.io/collector/receiver/otlpreceiver"
	"go.opentelemetry.io/collector/receiver/receivertest"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func printLine(json []byte, err error) error {
	fmt.Println(string(json))
	return err
}

func main() {
	http := map[string]any{"endpoint": "127.0.0.1:4318"}
	if len(os.Args) == 3 {
		http["tls"] = map[string]any{"cert_file": os.Args[1], "key_file": os.Args[2], "client_ca_file": os.Args[1]}
	}
	ctx := context.Background()
	factory := otlpreceiver.NewFactory()
	config := factory.CreateDefaultConfig()
	settings := receivertest.NewNopSettings(factory.Type())
	check(confmap.NewFromStringMap(map[string]any{"protocols": map[string]any{"http": http}}).Unmarshal(config))
	metrics := must(factory.CreateMetrics(ctx, settings, config, must(consumer.NewMetrics(func(_ context.Context, m pmetric.Metrics) error {
		return printLine((&pmetric.JSONMarshaler{}).MarshalMetrics(m))
	}))))
	logs := must(factory.CreateLogs(ctx, settings, config, must(consumer.NewLogs(func(_ context.Context, l plog.Logs) error {
		return printLine((&plog.JSONMarshaler{}).MarshalLogs(l))
	}))))
	check(metrics.Start(ctx, componenttest.NewNopHost()))
	check(logs.Start(ctx, componenttest.NewNopHost()))
	fmt.Println("ready")
	select {}
}
