package access

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/xmltree"
)

// reader takes values from a document, and keeps the first fault.
type reader struct{ err error }

func (r *reader) fail(e *xmltree.Element, format string, args ...any) {
	if r.err == nil {
		r.err = e.Errorf(format, args...)
	}
}

// child returns an element that must be there.
func (r *reader) child(parent *xmltree.Element, name string) *xmltree.Element {
	e := parent.Child(name)
	if e == nil && parent != nil {
		r.fail(parent, "<%s> has no <%s>", parent.Name, name)
	}
	return e
}

// only returns the children of an element, none of which may have another name.
func (r *reader) only(parent *xmltree.Element, names ...string) []*xmltree.Element {
	if parent == nil {
		return nil
	}
	for _, e := range parent.Children {
		if !slices.Contains(names, e.Name) {
			r.fail(e, "<%s> does not belong in <%s>, which takes %s", e.Name, parent.Name, strings.Join(names, ", "))
		}
	}
	return parent.Children
}

func (r *reader) boolean(parent *xmltree.Element, name string) bool {
	e := r.child(parent, name)
	switch strings.ToLower(e.Text()) {
	case "true", "1":
		return true
	case "false", "0":
	default:
		r.fail(e, "<%s> is %q, and neither true nor false", name, e.Text())
	}
	return false
}

type domainRange struct{ first, last int }

type domainSet []domainRange

func (s domainSet) has(domain int) bool {
	return slices.ContainsFunc(s, func(r domainRange) bool { return r.first <= domain && domain <= r.last })
}

func (r *reader) domains(parent *xmltree.Element) (set domainSet) {
	for _, e := range r.only(r.child(parent, "domains"), "id", "id_range") {
		if e.Name == "id" {
			id := r.domain(e, 0)
			set = append(set, domainRange{id, id})
			continue
		}
		if len(r.only(e, "min", "max")) == 0 {
			r.fail(e, "<id_range> has neither <min> nor <max>")
		}
		set = append(set, domainRange{r.domain(e.Child("min"), 0), r.domain(e.Child("max"), math.MaxInt32)})
	}
	return set
}

func (r *reader) domain(e *xmltree.Element, missing int) int {
	if e == nil {
		return missing
	}
	id, err := strconv.ParseUint(e.Text(), 10, 32)
	if err != nil {
		r.fail(e, "<%s> is %q, which is no domain id", e.Name, e.Text())
	}
	return int(min(id, math.MaxInt32))
}
