package watch

import (
	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/ament"
	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// definitions reads the .msg files of local ROS 2 processes whose endpoints announce no more than a type's name.
type definitions struct {
	waiting []definitionRequest
	// busy says that a goroutine is reading. A file system that hangs holds only that one.
	busy bool
}

type definitionRequest struct {
	endpoint *graph.Endpoint
	process  *fact.Process
	typeName string
}

// wantDefinitions notes the new endpoints among some changes.
func (w *Watcher) wantDefinitions(changes []graph.Change[graph.Endpoint]) {
	d := &w.definitions
	for _, c := range changes {
		e := c.Entity
		process := e.Application().Process
		if c.Aspects&graph.Identity == 0 || e.Removed || process == nil || process.Environment[ament.Variable] == "" || e.Definition.Layout != "" {
			continue
		}
		if _, isROS := ros.TypeName(e.Data.TypeName); !isROS || ros.IsPlumbing(e.Data.Topic) || ros.TypeHash(e.Data.QoS.UserData) != "" {
			continue
		}
		if len(d.waiting) < maxWaitingDefinitions {
			d.waiting = append(d.waiting, definitionRequest{e, process, e.Data.TypeName})
		}
	}
	if d.busy || len(d.waiting) == 0 {
		return
	}
	d.busy = true
	go w.readDefinitions(w.options.ProcRoot, d.waiting)
	d.waiting = nil
}

func (w *Watcher) readDefinitions(procRoot string, requests []definitionRequest) {
	type key struct {
		process  fact.ProcessID
		typeName string
	}
	found := map[key]graph.Definition{}
	for _, r := range requests {
		if _, known := found[key{r.process.ID, r.typeName}]; !known {
			layout, file := ament.Layout(procRoot, r.process, r.typeName)
			found[key{r.process.ID, r.typeName}] = graph.Definition{Layout: layout, File: file}
		}
	}
	w.inbox.insist(func() {
		w.definitions.busy = false
		for _, r := range requests {
			w.graph.SetDefinition(r.endpoint, found[key{r.process.ID, r.typeName}])
		}
	})
}
