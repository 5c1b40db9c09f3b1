package ara

import (
	"fmt"
	"strings"

	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

// An Operation is a method, or the getter or setter of a field, as a request names it.
type Operation struct {
	OfField bool
	Hash    int32
}

// String stands in for a name that is not known.
func (o Operation) String() string {
	if o.OfField {
		return fmt.Sprintf("field#%08x", uint32(o.Hash))
	}
	return fmt.Sprintf("method#%08x", uint32(o.Hash))
}

// Names has the names of the operations of an interface.
type Names map[Operation]string

// IsOfFields reports whether the type of a call topic is that of getters and setters.
func IsOfFields(typeName string) bool {
	return strings.HasSuffix(typeName, "Field_Request") || strings.HasSuffix(typeName, "Field_Reply")
}

// AddType adds the operations in the type of a request topic.
func (n Names) AddType(request *xtypes.Type) {
	members := request.Resolve().Fields()
	if len(members) != 2 || members[1].Type == nil {
		return
	}
	for _, branch := range members[1].Type.Resolve().Members {
		if len(branch.Labels) == 1 {
			n[Operation{IsOfFields(request.Name), int32(branch.Labels[0])}] = branch.Name
		}
	}
}

// AddMethod adds a method.
func (n Names) AddMethod(name string) { n[Operation{false, rpc.Hash(name)}] = name }

// AddField adds the getter and the setter that a field may have.
func (n Names) AddField(name string) {
	n[Operation{true, rpc.Hash("Get" + name)}], n[Operation{true, rpc.Hash("Set" + name)}] = "get"+name, "set"+name
}
