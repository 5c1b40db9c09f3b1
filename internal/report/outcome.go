package report

import (
	"encoding/json"
	"errors"
	"fmt"
)

// An Outcome is what the agents made of an Administration request.
type Outcome struct {
	Operation string   `json:"operation"`
	Answers   []Answer `json:"answers"`
	// Resources are those of a registry or a snapshot, owners first.
	Resources []Snapshot `json:"resources,omitzero"`
	Logs      []Record   `json:"logs,omitzero"`
	// Types are the definitions that were asked for, with all that they use, and IDL the same as text.
	Types []TypeDefinition `json:"types,omitzero"`
	IDL   string           `json:"idl,omitempty"`
}

// An Answer is one agent's. Error is empty if it carried the request out.
type Answer struct {
	Server string `json:"server"`
	// Code is the DDS return code.
	Code  int32  `json:"code"`
	Error string `json:"error,omitempty"`
}

// A Snapshot is a resource, with the values that were asked for.
type Snapshot struct {
	GUID   string                     `json:"guid"`
	Path   Text                       `json:"path"`
	Class  string                     `json:"class"`
	Name   string                     `json:"name"`
	Values map[string]json.RawMessage `json:"values,omitempty"`
}

// Err returns the agents' refusals.
func (o *Outcome) Err() (err error) {
	for _, a := range o.Answers {
		if a.Error != "" {
			err = errors.Join(err, fmt.Errorf("agent %s: %s", a.Server, a.Error))
		}
	}
	return err
}
