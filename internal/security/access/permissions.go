package access

import (
	"crypto/x509/pkix"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/xmltree"
)

// Permissions says what each subject may do.
type Permissions struct{ grants []*Grant }

// Grant says what one subject may do.
type Grant struct {
	Name                string
	NotBefore, NotAfter time.Time

	subject       subject
	rules         []rule
	allowsTheRest bool
}

type rule struct {
	allows             bool
	domains            domainSet
	publish, subscribe []criterion
}

type criterion struct{ topics, partitions []string }

// ParsePermissions reads the XML of a permissions document, which errors call name. An element that it does
// not know is an error, since it may be a misspelled denial.
func ParsePermissions(name string, xml []byte) (*Permissions, error) {
	root, err := xmltree.Parse(name, xml)
	if err != nil {
		return nil, err
	}
	var r reader
	if root.Name != "permissions" {
		root = r.child(root, "permissions")
	}
	p := &Permissions{}
	for _, e := range r.only(root, "grant") {
		p.grants = append(p.grants, r.grant(e))
	}
	return p, r.err
}

func (r *reader) grant(e *xmltree.Element) *Grant {
	validity := r.child(e, "validity")
	g := &Grant{
		Name: e.Attribute("name"), subject: parseSubject(r.child(e, "subject_name").Text()),
		NotBefore: r.date(validity, "not_before"), NotAfter: r.date(validity, "not_after"),
	}
	for _, child := range r.only(e, "subject_name", "validity", "allow_rule", "deny_rule", "default") {
		switch child.Name {
		case "allow_rule", "deny_rule":
			g.rules = append(g.rules, r.rule(child))
		case "default":
			g.allowsTheRest = strings.EqualFold(child.Text(), "ALLOW")
			if !g.allowsTheRest && !strings.EqualFold(child.Text(), "DENY") {
				r.fail(child, "<default> is %q, and neither ALLOW nor DENY", child.Text())
			}
		}
	}
	return g
}

func (r *reader) rule(e *xmltree.Element) rule {
	result := rule{allows: e.Name == "allow_rule", domains: r.domains(e)}
	for _, child := range r.only(e, "domains", "publish", "subscribe", "relay") {
		switch child.Name {
		case "publish":
			result.publish = append(result.publish, r.criterion(child, result.allows))
		case "subscribe":
			result.subscribe = append(result.subscribe, r.criterion(child, result.allows))
		}
	}
	return result
}

func (r *reader) criterion(e *xmltree.Element, allows bool) (c criterion) {
	r.child(e, "topics")
	for _, list := range r.only(e, "topics", "partitions", "data_tags") {
		switch list.Name {
		case "topics":
			c.topics = append(c.topics, r.texts(list, "topic")...)
		case "partitions":
			c.partitions = append(c.partitions, r.texts(list, "partition")...)
		}
	}
	switch {
	case len(c.partitions) > 0:
	case allows:
		c.partitions = []string{""}
	default:
		c.partitions = []string{"*"}
	}
	return c
}

func (r *reader) texts(list *xmltree.Element, name string) (texts []string) {
	for _, e := range r.only(list, name) {
		texts = append(texts, e.Text())
	}
	return texts
}

// date takes one with no zone to be in UTC. The last form is that of the first edition of the format.
func (r *reader) date(parent *xmltree.Element, name string) time.Time {
	e := r.child(parent, name)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006010215"} {
		if t, err := time.Parse(layout, e.Text()); err == nil {
			return t
		}
	}
	r.fail(e, "<%s> is %q, and not a date like 2030-12-31T23:59:59", name, e.Text())
	return time.Time{}
}

// Grant returns the first grant for a subject that is valid now or, if none is, the first for it at all, or nil.
func (p *Permissions) Grant(name pkix.Name, now time.Time) (found *Grant) {
	wanted := subjectOf(name)
	for _, g := range p.grants {
		switch {
		case len(wanted) == 0 || !slices.Equal(g.subject, wanted):
		case !now.Before(g.NotBefore) && !now.After(g.NotAfter):
			return g
		case found == nil:
			found = g
		}
	}
	return found
}

// Joins reports whether the subject may be in a domain at all. A denial that names no topic is of the whole domain.
func (g *Grant) Joins(domain int) bool {
	for _, r := range g.rules {
		if r.domains.has(domain) && (r.allows || len(r.publish)+len(r.subscribe) == 0) {
			return r.allows
		}
	}
	return g.allowsTheRest
}

// Allows reports whether the subject may have a writer, or a reader. The first rule that applies decides.
func (g *Grant) Allows(domain int, writer bool, topic string, partitions []string) bool {
	if len(partitions) == 0 {
		partitions = []string{""}
	}
	for _, r := range g.rules {
		criteria := r.subscribe
		if writer {
			criteria = r.publish
		}
		applies := func(c criterion) bool { return anyMatches(c.topics, topic) && c.covers(partitions, r.allows) }
		if r.domains.has(domain) && slices.ContainsFunc(criteria, applies) {
			return r.allows
		}
	}
	return g.allowsTheRest
}

// covers needs all of an endpoint's partitions for an allowance, and one for a denial. A partition may be a
// pattern itself, and is denied if it would reach one that is.
func (c criterion) covers(partitions []string, allows bool) bool {
	if allows {
		return !slices.ContainsFunc(partitions, func(p string) bool { return !anyMatches(c.partitions, p) })
	}
	return slices.ContainsFunc(partitions, func(p string) bool {
		return anyMatches(c.partitions, p) || slices.ContainsFunc(c.partitions, func(denied string) bool { return fnmatch.Match(p, denied) })
	})
}

func anyMatches(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return fnmatch.Match(pattern, name) })
}
