package graph

// A Definition is the ROS 2 message that a local process has installed for an endpoint's type.
type Definition struct {
	// Layout is equal for two messages that are the same on the wire. It is empty where the message is not known.
	Layout string
	// File is as that process sees it.
	File string
}

// SetDefinition records the message behind an endpoint, which its announcement only names.
func (g *Graph) SetDefinition(e *Endpoint, d Definition) {
	if e.Removed || e.Definition == d {
		return
	}
	e.Definition = d
	g.place(e)
	g.markEndpoint(e, Matching|Counts)
}
