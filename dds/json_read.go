package dds

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/internal/base/xmltree"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// LoadSystem reads a DDS-JSON or DDS-XML file. See [ParseSystem].
func LoadSystem(path string, types ...*xtypes.Type) (*System, error) {
	text, err := textfile.Read(path, jsontree.MaxFileSize)
	if err != nil {
		return nil, err
	}
	return ParseSystem(path, []byte(text), types...)
}

// ParseSystem reads a DDS-JSON document: an object with any of "types",
// "qos_libraries", "domain_libraries", "domain_participant_libraries" and
// "application_libraries", or one library alone. A type_ref may also name one
// of the given types. Errors call the text name, and give the line and column.
// A text that starts with "<" is read as DDS-XML.
func ParseSystem(name string, data []byte, types ...*xtypes.Type) (*System, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r := systemReader{System: &System{}, types: map[string]*xtypes.Type{}, scopes: map[string]*topicScope{}}
	r.Types, err = ddsjson.ParseTypes(name, []byte(text))
	if err != nil {
		return nil, err
	}
	for _, t := range slices.Concat(types, r.Types) {
		r.types[t.Name] = t
	}
	x := xmlSystem{hasTypes: len(r.types) > 0}
	if xmltree.Is(text) {
		root, err := xmltree.Parse(name, data)
		if err == nil {
			text, err = x.translate(root)
		}
		if err != nil {
			return nil, err
		}
		r.isXML = true
	}
	if err := jsontree.Read(name, text, r.read); err != nil {
		return nil, x.Locate(err)
	}
	for i, warning := range r.Warnings {
		r.Warnings[i] = x.Locate(warning)
	}
	return r.System, nil
}

type systemReader struct {
	*System
	types                           map[string]*xtypes.Type
	profiles, domains, participants jsonLibraries
	scopes                          map[string]*topicScope
	entities                        int
	isXML                           bool
	// standing is the profile for an entity that has no QoS.
	standing string
}

const profileWord = "QoS profile"

// jsonLibraries is the entries of all libraries of one kind, by qualified name.
type jsonLibraries struct {
	what  string
	names []string
	nodes map[string]*jsontree.Node
}

func (l *jsonLibraries) add(library *jsontree.Node, n *jsontree.Node) string {
	name := library.Need("name").Text() + "::" + n.Need("name").Text()
	if l.nodes[name] != nil {
		n.Get("name").Failf("there is already a %s %q", l.what, name)
	}
	l.names = append(l.names, name)
	l.nodes[name] = n
	return name
}

// resolve returns the name that a reference in the entry called from means.
func (l *jsonLibraries) resolve(reference *jsontree.Node, from string) string {
	if reference == nil || l.nodes[reference.Text()] != nil {
		return reference.Text()
	}
	if _, builtin := connextProfile(reference.Text()); builtin && l.what == profileWord {
		return reference.Text()
	}
	library, _, _ := strings.Cut(from, "::")
	name, err := resolveName(l.what, reference.Text(), library, l.names)
	if err != nil {
		reference.Failf("%w", err)
	}
	return name
}

// lineage returns the entries that n inherits from, oldest first, and then n.
func (l *jsonLibraries) lineage(n *jsontree.Node, name string) []*jsontree.Node {
	chain := []*jsontree.Node{n}
	for base := n.Get("base_name"); base != nil; base = chain[0].Get("base_name") {
		name = l.resolve(base, name)
		if l.nodes[name] == nil {
			break // it is built in
		}
		if slices.Contains(chain, l.nodes[name]) || len(chain) > maxInheritance {
			base.Failf("the %s %q inherits from itself, or more than %d deep", l.what, name, maxInheritance)
		}
		chain = slices.Insert(chain, 0, l.nodes[name])
	}
	return chain
}

// librariesOf returns the libraries of one kind, or the root if it is such a library.
func librariesOf(root *jsontree.Node, key string, contents ...string) []*jsontree.Node {
	libraries := root.Get(key).Each()
	if slices.ContainsFunc(contents, func(k string) bool { return root.Get(k) != nil }) {
		libraries = []*jsontree.Node{root}
	}
	for _, library := range libraries {
		library.Only(append([]string{"name"}, contents...)...)
	}
	return libraries
}

func readLibraries(what string, root *jsontree.Node, key, content string) jsonLibraries {
	l := jsonLibraries{what: what, nodes: map[string]*jsontree.Node{}}
	for _, library := range librariesOf(root, key, content) {
		for _, n := range library.Get(content).Each() {
			l.add(library, n)
		}
	}
	return l
}

var qosEntities = slices.Sorted(maps.Keys(qosOwners))

func (r *systemReader) read(root *jsontree.Node) {
	if root.Is(jsontree.Array) || !r.isXML && len(r.Types) > 0 && root.Get("types") == nil {
		return // types alone
	}
	contents := append([]string{"qos_profiles", "domains", "domain_participants", "applications"}, qosEntities...)
	if !slices.ContainsFunc(contents, func(k string) bool { return root.Get(k) != nil }) {
		root.Only("name", "types", "qos_libraries", "domain_libraries", "domain_participant_libraries", "application_libraries")
	}
	r.readProfiles(librariesOf(root, "qos_libraries", append([]string{"qos_profiles"}, qosEntities...)...))
	r.domains = readLibraries("domain", root, "domain_libraries", "domains")
	r.participants = readLibraries("participant", root, "domain_participant_libraries", "domain_participants")
	for _, name := range r.domains.names {
		scope := r.domainScope(name)
		r.Domains = append(r.Domains, SystemDomain{Name: name, ID: scope.id, Topics: scope.list})
	}
	for _, name := range r.participants.names {
		r.Participants = append(r.Participants, r.participant(r.participants.nodes[name], name))
	}
	applications := readLibraries("application", root, "application_libraries", "applications")
	for _, name := range applications.names {
		n := applications.nodes[name]
		a := SystemApplication{Name: name}
		n.Only("name", "domain_participants")
		for _, p := range n.Get("domain_participants").Each() {
			a.Participants = append(a.Participants, r.participant(p, p.Need("name").Text()))
		}
		r.Applications = append(r.Applications, a)
	}
}

func (r *systemReader) readProfiles(libraries []*jsontree.Node) {
	r.profiles = jsonLibraries{what: profileWord, nodes: map[string]*jsontree.Node{}}
	lone := map[string]string{} // the entity of a profile that is a single QoS
	for _, library := range libraries {
		for _, n := range library.Get("qos_profiles").Each() {
			n.Only(append([]string{"name", "base_name", "snippets", "is_default_qos", "is_default_profile",
				"is_default_participant_factory_profile", "participant_factory_qos"}, qosEntities...)...)
			r.profiles.add(library, n)
		}
		for _, entity := range qosEntities {
			for _, n := range library.Get(entity).Each() {
				lone[r.profiles.add(library, n)] = entity
			}
		}
		if len(r.profiles.names) > maxProfiles {
			library.Failf("the file has more than %d QoS profiles", maxProfiles)
		}
	}
	for _, name := range r.profiles.names {
		n := r.profiles.nodes[name]
		p := QoSProfile{Name: name}
		r.profiles.lineage(n, name)
		if entity := lone[name]; entity != "" {
			p.Settings = []QoSSetting{r.setting(n, entity, name)}
		} else {
			p.Base = r.profiles.resolve(n.Get("base_name"), name)
			p.Snippets = r.snippets(n, name)
			p.Default = n.Get("is_default_qos").Bool() || n.Get("is_default_profile").Bool()
			for _, entity := range qosEntities {
				for _, setting := range n.Get(entity).Each() {
					p.Settings = append(p.Settings, r.setting(setting, entity, name))
				}
			}
		}
		r.Profiles = append(r.Profiles, p)
	}
	for _, p := range r.Profiles {
		if p.Default {
			r.standing = p.Name
		}
		for _, setting := range p.Settings {
			r.lay(r.profiles.nodes[p.Name], &layers{qos: new(discovery.QoS)}, setting, setting.TopicFilter)
		}
	}
}

// setting checks the QoS of an entity, and keeps its policies for later.
func (r *systemReader) setting(n *jsontree.Node, entity, from string) QoSSetting {
	s := QoSSetting{
		Entity: entity, Name: n.Get("name").Text(), TopicFilter: n.Get("topic_filter").Text(),
		Base: r.profiles.resolve(n.Get("base_name"), from), Snippets: r.snippets(n, from),
	}
	if n == nil && entity != "topic_qos" {
		s.Base = r.standing
	}
	r.warnOfPurging(n.Get("reader_data_lifecycle"))
	if err := fnmatch.Check(s.TopicFilter); err != nil {
		n.Get("topic_filter").Failf("%w", err)
	}
	var policies jsontree.Fields
	for _, name := range readPolicies(n, new(discovery.QoS), ownersOf(entity), "name", "base_name", "topic_filter", "snippets") {
		policies = policies.With(name, n.Get(name).Compact())
	}
	if len(policies) > 0 {
		s.Policies = policies.Raw()
	}
	return s
}

func (r *systemReader) snippets(n *jsontree.Node, from string) (names []string) {
	for _, reference := range n.Get("snippets").Items() {
		names = append(names, r.profiles.resolve(reference, from))
	}
	return names
}

// warnOfPurging tells of the one standard policy that is not honoured.
func (r *systemReader) warnOfPurging(policy *jsontree.Node) {
	for _, name := range []string{"autopurge_nowriter_samples_delay", "autopurge_disposed_samples_delay"} {
		delay := discovery.Infinite
		if policy.Get(name) != nil {
			jsonDuration(name, &delay).read(policy.Get(name))
		}
		if delay != discovery.Infinite && len(r.Warnings) == 0 {
			r.Warnings = append(r.Warnings, policy.Get(name).Position().Errorf("%s is not honoured: a reader keeps a sample until it is taken", name))
		}
	}
}

// lay applies a setting to l, and blames n for a fault in what it inherits.
func (r *systemReader) lay(n *jsontree.Node, l *layers, setting QoSSetting, topic string) {
	if err := r.apply(l, setting, topic, 0); err != nil {
		n.Failf("%w", err)
	}
}

func (r *systemReader) count(n *jsontree.Node) {
	r.entities++
	if r.entities > maxSystemEntities {
		n.Failf("the file has more than %d topics and endpoints, with those inherited", maxSystemEntities)
	}
}
