package agent

import (
	"fmt"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
)

// operationNames reads the descriptions, for the names of each interface's operations.
func (c *Config) operationNames() (map[string]ara.Names, error) {
	all := map[string]ara.Names{}
	for _, path := range c.Services.Descriptions {
		s, err := autosar.Load(path)
		if err != nil {
			return nil, fmt.Errorf("services.descriptions: %w", err)
		}
		if all[s.Interface] == nil {
			all[s.Interface] = ara.Names{}
		}
		for _, m := range s.Methods {
			all[s.Interface].AddMethod(m.Name)
		}
		for _, f := range s.Fields {
			all[s.Interface].AddField(f.Name)
		}
	}
	return all, nil
}
