package otlp

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"sync"

	common "go.opentelemetry.io/proto/slim/otlp/common/v1"
	resource "go.opentelemetry.io/proto/slim/otlp/resource/v1"

	"github.com/ddsmond/ddsmond/monitoring"
)

// ownInstance is this process's service.instance.id: a random UUID, as the semantic conventions advise.
var ownInstance = sync.OnceValue(func() string {
	var id [16]byte
	_, _ = rand.Read(id[:]) // it never fails
	id[6] = id[6]&0x0f | 0x40
	id[8] = id[8]&0x3f | 0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
})

// originOf describes the process that a root is, or that reports it.
func (r *round) originOf(root *monitoring.Resource) *origin {
	if known := r.origins[root]; known != nil {
		return known
	}
	host := root.Get("hostname").Text()
	if root.Class().Name != "application" {
		r.origins[root] = r.daemonOrigin(root.Origin(), host)
		return r.origins[root]
	}
	instance := instanceOf(root)
	if before := r.previous.origins[root]; before != nil {
		instance = before.instance // a step of the clock moves the start time
	}
	described := r.resourceOf(map[string]string{
		"service.name": root.Get("name").Text(), "service.instance.id": instance, "host.name": host, "container.id": root.Get("container_id").Text(),
	})
	if pid := root.Get("process_id"); !pid.IsZero() {
		value := &common.AnyValue{Value: &common.AnyValue_IntValue{IntValue: pid.Int()}}
		described.Attributes = append(described.Attributes, &common.KeyValue{Key: "process.pid", Value: value})
	}
	r.origins[root] = &origin{instance, described}
	return r.origins[root]
}

// instanceOf names an application's process for ever. A pid alone would not: containers share them, and they come again.
func instanceOf(application *monitoring.Resource) string {
	if start := application.Get("process_start_time_seconds"); !start.IsZero() {
		return fmt.Sprintf("%s/%d/%.2f", application.Get("hostname").Text(), application.Get("process_id").Int(), start.Float())
	}
	for participant := range application.Children() {
		return participant.Name()
	}
	return application.GUID().String()
}

// daemonOrigin describes a ddsmond: the agent that has a GUID prefix, or with none this process.
func (e *Exporter) daemonOrigin(server, host string) *origin {
	own := map[string]string{"service.name": e.settings.service, "service.instance.id": cmp.Or(server, ownInstance()), "host.name": host}
	if server == "" {
		own["service.version"] = e.version
		own["host.name"] = e.host
		// What the operator says of this daemon counts for more than what it finds out.
		for key := range e.settings.attributes {
			if key != "service.name" {
				delete(own, key)
			}
		}
	}
	return &origin{cmp.Or(server, ownInstance()), e.resourceOf(own)}
}

// resourceOf returns a resource with the configured attributes, under its own where those are not empty.
func (e *Exporter) resourceOf(own map[string]string) *resource.Resource {
	all := map[string]string{}
	maps.Copy(all, e.settings.attributes)
	for key, value := range own {
		if value != "" {
			all[key] = value
		}
	}
	r := &resource.Resource{}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		r.Attributes = append(r.Attributes, attribute(key, all[key]))
	}
	return r
}
