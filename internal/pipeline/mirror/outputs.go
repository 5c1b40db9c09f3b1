package mirror

import (
	"maps"
	"sync"

	"github.com/ddsmond/ddsmond/internal/source/fact"
)

// Outputs are the parts of a daemon that tell their health beside its sources. The zero value has none.
type Outputs struct {
	mu   sync.Mutex
	asks map[string]func() fact.Health
}

// Report adds a part under a name. With nil, the part is off.
func (o *Outputs) Report(name string, health func() fact.Health) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.asks == nil {
		o.asks = map[string]func() fact.Health{}
	}
	o.asks[name] = health
	if health == nil {
		o.asks[name] = func() fact.Health { return fact.Health{State: fact.Off} }
	}
}

// Health asks each part.
func (o *Outputs) Health() map[string]fact.Health {
	o.mu.Lock()
	asks := maps.Clone(o.asks)
	o.mu.Unlock()
	health := map[string]fact.Health{}
	for name, ask := range asks {
		health[name] = ask()
	}
	return health
}
