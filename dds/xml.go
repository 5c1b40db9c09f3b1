package dds

import (
	"cmp"
	"encoding/base64"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/base/xmltree"
)

// xmlSystem translates DDS-XML into DDS-JSON, which was derived from it. Types are read apart.
type xmlSystem struct {
	xmltree.Translation
	variables map[string]string
	hasTypes  bool
	// fault is the first.
	fault error
}

// xmlLayout gives the elements that each may hold, and xmlLists the key of an array of them.
var (
	xmlLayout = map[string][]string{
		"dds":                        {"qos_library", "domain_library", "domain_participant_library", "application_library"},
		"qos_library":                append([]string{"qos_profile"}, qosEntities...),
		"qos_profile":                qosEntities,
		"domain_library":             {"domain"},
		"domain":                     {"register_type", "topic"},
		"topic":                      {"topic_qos"},
		"domain_participant_library": {"domain_participant"},
		"domain_participant":         {"register_type", "topic", "publisher", "subscriber", "domain_participant_qos"},
		"publisher":                  {"data_writer", "publisher_qos"},
		"subscriber":                 {"data_reader", "subscriber_qos"},
		"data_writer":                {"datawriter_qos"},
		"data_reader":                {"datareader_qos"},
		"application_library":        {"application"},
		"application":                {"domain_participant"},
	}
	xmlOldNames = map[string]string{
		"participant_qos": "domain_participant_qos", "domainparticipant_qos": "domain_participant_qos",
		"participant_library": "domain_participant_library", "data_representation": "representation",
	}
	xmlReferences = strings.Fields("name base_name topic_filter domain_ref topic_ref type_ref register_type_ref")
)

func (x *xmlSystem) translate(root *xmltree.Element) (string, error) {
	x.variables = map[string]string{}
	for _, e := range root.Child("configuration_variables").Child("value").All("element") {
		x.variables[e.Child("name").Text()] = e.Child("value").Text()
	}
	switch {
	case root.Name == "types":
		root = &xmltree.Element{Name: "dds", Position: root.Position}
	case slices.Contains(xmlLayout["dds"], root.Name):
		root = &xmltree.Element{Name: "dds", Position: root.Position, Children: []*xmltree.Element{root}}
	case root.Name == "profiles" || root.Child("profiles") != nil && root.Child("qos_library") == nil:
		return "", root.Errorf("these are Fast DDS profiles, which are not DDS-XML; put the policies in a <qos_library>")
	case root.Name != "dds":
		return "", root.Errorf("expected <dds>, found <%s>", root.Name)
	case root.Child("qos_profile") != nil:
		// OpenDDS names a library by its file.
		root.Children = append(root.Children, &xmltree.Element{
			Name: "qos_library", Position: root.Position, Attributes: []xmltree.Attribute{{Name: "name", Value: "Default"}}, Children: root.All("qos_profile"),
		})
	}
	whole := x.Finish(root, x.entity(root, "dds"))
	return whole, x.fault
}

func (x *xmlSystem) failf(e *xmltree.Element, format string, args ...any) {
	x.fault = cmp.Or(x.fault, e.Errorf(format, args...))
}

// known reports whether a name is one of the standard's. Any other is a vendor's own, unless it looks like a slip.
func (x *xmlSystem) known(e *xmltree.Element, name string, valid []string) bool {
	if slices.Contains(valid, name) {
		return true
	}
	nearest := text.Nearest(name, valid)
	otherSide := strings.NewReplacer("writer", "reader", "reader", "writer").Replace(name) == nearest
	if nearest != "" && text.Distance(name, nearest) <= min(1+len(name)/8, 2) && !otherSide {
		x.failf(e, "unknown name %q; the nearest is %q", name, nearest)
	}
	return false
}

// expand puts in each $(NAME), from the environment or the file, as Connext does.
func (x *xmlSystem) expand(e *xmltree.Element, s string) string {
	var out strings.Builder
	for {
		before, rest, _ := strings.Cut(s, "$(")
		name, after, found := strings.Cut(rest, ")")
		if !found {
			return out.String() + s
		}
		value, set := os.LookupEnv(name)
		if !set {
			value, set = x.variables[name]
		}
		if !set || out.Len()+len(value) > maxXMLValue {
			x.failf(e, "the variable %.60s is not set, or the value is longer than %d bytes", name, maxXMLValue)
			return ""
		}
		out.WriteString(before + value)
		s = after
	}
}

// entity translates a library or an entity.
func (x *xmlSystem) entity(e *xmltree.Element, name string) string {
	members := x.attributes(e, name)
	if qosOwners[name] != 0 {
		return x.At(e, xmltree.Object(append(members, x.policies(e, ownersOf(name))...)...))
	}
	lists := map[string][]string{}
	for _, child := range e.Children {
		if inner := cmp.Or(xmlOldNames[child.Name], child.Name); x.known(child, inner, xmlLayout[name]) {
			lists[inner] = append(lists[inner], x.entity(child, inner))
		}
	}
	for _, inner := range xmlLayout[name] {
		switch list := lists[inner]; {
		case list == nil:
		case qosOwners[inner] == 0:
			members = append(members, xmltree.String(strings.Replace(inner, "library", "librarie", 1)+"s")+":"+xmltree.Array(list...))
		case len(list) == 1:
			members = append(members, xmltree.String(inner)+":"+list[0])
		default:
			members = append(members, xmltree.String(inner)+":"+xmltree.Array(list...))
		}
	}
	return x.At(e, xmltree.Object(members...))
}

func (x *xmlSystem) attributes(e *xmltree.Element, name string) (members []string) {
	for _, a := range e.Attributes {
		switch {
		case name == "dds" || a.Name == "type_ref" && !x.hasTypes: // the type is then compiled into the application
		case a.Name == "is_default_qos" && name == "qos_profile":
			members = append(members, `"is_default_qos":`+xmlTruth(x.expand(e, a.Value)))
		case a.Name == "domain_id":
			members = append(members, `"domain_id":`+xmlScalar(x.expand(e, a.Value)))
		case x.known(e, a.Name, xmlReferences):
			members = append(members, xmltree.String(a.Name)+":"+xmltree.String(x.expand(e, a.Value)))
		}
	}
	if id := e.Child("domain_id"); id != nil && e.Attribute("domain_id") == "" {
		members = append(members, x.Member(id, "domain_id", xmlScalar(x.expand(id, id.Content))))
	}
	if bases := e.Child("base_name"); bases != nil {
		members = append(members, x.Member(bases, "snippets", x.list(bases, xmltree.String)))
	}
	return members
}

// policies translates those that an entity has. One that is stated twice keeps the members of both.
func (x *xmlSystem) policies(e *xmltree.Element, owners qosOwner) (members []string) {
	all := jsonPolicies(new(discovery.QoS))
	var names []string
	for _, p := range all {
		names = append(names, p.name)
	}
	given := map[string][]*xmltree.Element{}
	for _, child := range e.Children {
		if name := cmp.Or(xmlOldNames[child.Name], child.Name); x.known(child, name, names) {
			given[name] = append(given[name], child)
		}
	}
	for _, p := range all {
		if p.owners&owners == 0 || given[p.name] == nil {
			continue
		}
		if values := x.policy(p, given[p.name]); values != nil {
			members = append(members, x.Member(given[p.name][0], p.name, xmltree.Object(values...)))
		}
	}
	return members
}

func (x *xmlSystem) policy(p jsonPolicy, elements []*xmltree.Element) []string {
	var names []string
	for _, m := range p.members {
		names = append(names, m.name)
	}
	values := make([]string, len(names))
	for _, e := range elements {
		for _, child := range e.Children {
			if x.known(child, child.Name, names) && !isAutomatic(child) {
				values[slices.Index(names, child.Name)] = x.Member(child, child.Name, x.value(p.name, child))
			}
		}
	}
	if values = slices.DeleteFunc(values, func(v string) bool { return v == "" }); len(values) == 0 {
		return nil
	}
	return values
}

// isAutomatic reports whether a value is one of Connext's that leave the choice to it, such as LENGTH_AUTO.
func isAutomatic(e *xmltree.Element) bool {
	words := strings.Split(e.Content+"_"+e.Child("element").Text()+"_"+e.Child("sec").Text(), "_")
	return e.Name != "name" && slices.Contains(words, "AUTO")
}

func (x *xmlSystem) value(policy string, e *xmltree.Element) string {
	switch {
	case policy == "partition":
		return x.list(e, xmltree.String)
	case policy == "representation":
		return x.list(e, xmlScalar)
	case strings.HasSuffix(policy, "_data") && len(e.Children) > 0:
		return x.list(e, xmlScalar)
	case strings.HasSuffix(policy, "_data"):
		return x.octets(e)
	case len(e.Children) > 0:
		var parts []string
		for _, child := range e.Children {
			parts = append(parts, x.Member(child, child.Name, xmlScalar(x.expand(child, child.Content))))
		}
		return xmltree.Object(parts...)
	case strings.HasSuffix(e.Name, "_access") || policy == "type_consistency" && e.Name != "kind" ||
		strings.HasPrefix(e.Name, "autoenable") || strings.HasPrefix(e.Name, "autodispose"):
		return xmlTruth(x.expand(e, e.Content))
	}
	return xmlScalar(x.expand(e, e.Content))
}

func (x *xmlSystem) list(e *xmltree.Element, item func(string) string) string {
	var items []string
	for _, child := range e.Children {
		items = append(items, x.At(child, item(x.expand(child, child.Content))))
	}
	if e.Content != "" {
		items = append(items, item(x.expand(e, e.Content)))
	}
	return xmltree.Array(items...)
}

// octets takes Connext's list of numbers, and the standard's base64.
func (x *xmlSystem) octets(e *xmltree.Element) string {
	content := x.expand(e, e.Content)
	var items []string
	for word := range strings.FieldsSeq(strings.ReplaceAll(content, ",", " ")) {
		items = append(items, xmlScalar(word))
	}
	if !slices.ContainsFunc(items, func(item string) bool { return item[0] == '"' || len(item) > 3 }) {
		return xmltree.Array(items...)
	}
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(content), ""))
	if err != nil {
		x.failf(e, "expected base64, or numbers with commas between them")
	}
	items = nil
	for _, b := range data {
		items = append(items, strconv.Itoa(int(b)))
	}
	return xmltree.Array(items...)
}

func xmlScalar(s string) string {
	base := 10
	if strings.HasPrefix(strings.ToLower(s), "0x") {
		base = 0
	}
	if number, err := strconv.ParseInt(s, base, 64); err == nil {
		return strconv.FormatInt(number, 10)
	}
	return xmltree.String(strings.TrimPrefix(strings.ToUpper(s), "DDS_"))
}

func xmlTruth(s string) string {
	switch strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(s), "DDS_"), "BOOLEAN_") {
	case "TRUE", "YES", "1":
		return "true"
	case "FALSE", "NO", "0":
		return "false"
	}
	return xmltree.String(s)
}
