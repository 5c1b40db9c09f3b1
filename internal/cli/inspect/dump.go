package inspect

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/tap"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Dump returns a report as a DDS-JSON system file. It holds no GUID and no
// process id and no passer-by, so two runs of one deployment give the same file. The publishers and
// subscribers of a ROS 2 node are called after it.
func Dump(r *report.Report, survey tap.Survey) ([]byte, error) {
	d := dumper{types: map[[2]string]*xtypes.Type{}, endpoints: map[string][]report.Endpoint{}, topics: map[int]map[string]dds.SystemTopic{}}
	editions := survey.EditionNumbers()
	for _, u := range survey {
		if editions[u.Type] == 1 {
			d.types[[2]string{u.Topic, u.TypeName}] = u.Type
		}
	}
	for _, e := range slices.SortedFunc(slices.Values(r.Endpoints), compareEndpoints) {
		if e.Topic != "" && len(e.GUID) == 32 {
			d.endpoints[e.GUID[:24]] = append(d.endpoints[e.GUID[:24]], e)
		}
	}
	participants := map[string][]dds.SystemParticipant{}
	applications := slices.DeleteFunc(slices.Clone(r.Applications), func(a report.Application) bool { return a.PasserBy })
	for _, a := range applications {
		participants[a.Path] = nil
	}
	for _, p := range r.Participants {
		if _, kept := participants[p.Application]; !kept {
			continue
		}
		entry, err := d.participant(p)
		if err != nil {
			return nil, err
		}
		participants[p.Application] = append(participants[p.Application], entry)
	}
	var system dds.System
	for _, a := range applications {
		library := strings.ReplaceAll(cmp.Or(string(a.Host), "unknown"), "::", ":")
		system.Applications = append(system.Applications, dds.SystemApplication{Name: library + "::" + ros.StableName(a.Name), Participants: participants[a.Path]})
	}
	system.Domains = d.domains()
	settle(system.Applications)
	data, err := system.MarshalJSON()
	if err != nil {
		return nil, err
	}
	return jsontree.Indent(data)
}

func compareEndpoints(a, b report.Endpoint) int {
	if order := cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Type, b.Type), cmp.Compare(nodeOf(a), nodeOf(b))); order != 0 {
		return order
	}
	return slices.Compare(policies(a), policies(b))
}

func nodeOf(e report.Endpoint) string {
	if e.ROS == nil {
		return ""
	}
	return ros.StableName(e.ROS.Node)
}

func policies(e report.Endpoint) []byte {
	data, _ := json.Marshal(e.QoS) // it came from JSON, or was made as JSON
	return data
}

type dumper struct {
	types     map[[2]string]*xtypes.Type   // by topic and type name
	endpoints map[string][]report.Endpoint // by GUID prefix
	topics    map[int]map[string]dds.SystemTopic
}

func domainName(id int) string { return fmt.Sprint("Domains::Domain", id) }

func (d *dumper) participant(p report.Participant) (dds.SystemParticipant, error) {
	entry := dds.SystemParticipant{Name: "Participant"}
	if p.Domain != nil {
		entry.DomainID = max(*p.Domain, 0)
	}
	entry.Domain = domainName(entry.DomainID)
	if d.topics[entry.DomainID] == nil {
		d.topics[entry.DomainID] = map[string]dds.SystemTopic{}
	}
	topics := d.topics[entry.DomainID]
	groups := map[string]string{}
	names := counter{}
	for _, e := range d.endpoints[p.GUIDPrefix] {
		topic := dds.SystemTopic{Name: string(e.Topic), TypeName: string(e.Type), Type: d.types[[2]string{string(e.Topic), string(e.Type)}]}
		if first, known := topics[topic.Name]; !known || topic.TypeName < first.TypeName {
			topics[topic.Name] = topic
		}
		q, err := qosOf(e)
		if err != nil {
			return entry, fmt.Errorf("the QoS of %s: %w", e.GUID, err)
		}
		group := "Subscriber"
		list := &entry.Readers
		if e.Kind == report.Writer {
			group = "Publisher"
			list = &entry.Writers
		}
		group = strings.TrimSpace(nodeOf(e) + " " + group)
		// Few peers name their groups, so endpoints with the same group policies share one.
		key := fmt.Sprintf("%s %q %v %x", group, q.Partitions, q.Presentation, q.GroupData)
		if groups[key] == "" {
			groups[key] = names.next(group)
		}
		*list = append(*list, dds.SystemEndpoint{Group: groups[key], Name: names.next(topic.Name + " " + e.Kind), Topic: topic, QoS: q})
	}
	return entry, nil
}

func qosOf(e report.Endpoint) (discovery.QoS, error) {
	entity := "datareader_qos"
	resolve := (*dds.System).ReaderQoS
	if e.Kind == report.Writer {
		entity = "datawriter_qos"
		resolve = (*dds.System).WriterQoS
	}
	profile := dds.QoSProfile{Name: "reported"}
	if e.QoS != nil {
		profile.Settings = []dds.QoSSetting{{Entity: entity, Policies: policies(e)}}
	}
	return resolve(&dds.System{Profiles: []dds.QoSProfile{profile}}, profile.Name, "")
}

func (d *dumper) domains() (domains []dds.SystemDomain) {
	for _, id := range slices.Sorted(maps.Keys(d.topics)) {
		topics := slices.SortedFunc(maps.Values(d.topics[id]), func(a, b dds.SystemTopic) int { return cmp.Compare(a.Name, b.Name) })
		domains = append(domains, dds.SystemDomain{Name: domainName(id), ID: id, Topics: topics})
	}
	return domains
}

// settle orders applications and participants by their content, and then makes their names unique.
func settle(applications []dds.SystemApplication) {
	content := func(participants ...dds.SystemParticipant) (s string) {
		for _, p := range participants {
			s += fmt.Sprintf("%03d", p.DomainID)
			for _, e := range slices.Concat(p.Writers, p.Readers) {
				s += fmt.Sprint(e.Name, e.Topic.TypeName, e.QoS)
			}
		}
		return s
	}
	for _, a := range applications {
		slices.SortFunc(a.Participants, func(p, q dds.SystemParticipant) int { return cmp.Compare(content(p), content(q)) })
		names := counter{}
		for i := range a.Participants {
			a.Participants[i].Name = names.next(a.Participants[i].Name)
		}
	}
	slices.SortFunc(applications, func(a, b dds.SystemApplication) int {
		if a.Name != b.Name {
			return cmp.Compare(a.Name, b.Name)
		}
		return cmp.Compare(content(a.Participants...), content(b.Participants...))
	})
	names := counter{}
	for i := range applications {
		applications[i].Name = names.next(applications[i].Name)
	}
}

// counter gives a name as it is the first time, and then with "#2", "#3" and so on.
type counter map[string]int

func (c counter) next(name string) string {
	c[name]++
	if c[name] == 1 {
		return name
	}
	return c.next(fmt.Sprint(name, "#", c[name]))
}
