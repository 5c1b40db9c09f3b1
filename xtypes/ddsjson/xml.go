package ddsjson

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/base/xmltree"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// xmlReader translates the types of DDS-XML, as Connext and Fast DDS write them, into the standard's JSON.
type xmlReader struct {
	xmltree.Translation
	included map[string]bool
	depth    int
	// fault is the first.
	fault error
}

func parseXMLTypes(name string, data []byte) (types []*xtypes.Type, err error) {
	root, err := xmltree.Parse(name, data)
	if err != nil {
		return nil, err
	}
	x := xmlReader{included: map[string]bool{filepath.Clean(name): true}}
	whole := x.Finish(root, xmltree.Array(x.file(root)...))
	if x.fault != nil {
		return nil, x.fault
	}
	err = jsontree.Read(name, whole, func(n *jsontree.Node) { types = readStandard(n) })
	return types, x.Locate(err)
}

func (x *xmlReader) failf(e *xmltree.Element, format string, args ...any) {
	x.fault = cmp.Or(x.fault, e.Errorf(format, args...))
}

func (x *xmlReader) file(root *xmltree.Element) (list []string) {
	if root.Name == "types" {
		return x.declarations(root)
	}
	for _, types := range append(root.All("types"), root.Child("profiles").All("types")...) {
		list = append(list, x.declarations(types)...)
	}
	return list
}

func (x *xmlReader) include(e *xmltree.Element) []string {
	path := strings.ReplaceAll(e.Attribute("file"), `\`, "/")
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(e.Position.File), path)
	}
	if x.included[path] || x.fault != nil {
		return nil
	}
	x.included[path] = true
	x.depth++
	defer func() { x.depth-- }()
	if x.depth > idl.MaxIncludeDepth {
		x.failf(e, "includes nest more than %d deep", idl.MaxIncludeDepth)
		return nil
	}
	root, err := xmltree.ReadFile(path)
	if err != nil {
		x.failf(e, "%w", err)
		return nil
	}
	return x.file(root)
}

func (x *xmlReader) declarations(parent *xmltree.Element) (list []string) {
	for _, e := range parent.Children {
		switch e.Name {
		case "include":
			list = append(list, x.include(e)...)
		case "type":
			list = append(list, x.declarations(e)...)
		case "forward_dcl", "directive", "annotation", "annotate", "verbatim", "documentation":
		default:
			list = append(list, x.At(e, xmltree.Object(x.declaration(e)...)))
		}
	}
	return list
}

func (x *xmlReader) declaration(e *xmltree.Element) []string {
	object := []string{`"kind":` + xmltree.String(e.Name), `"name":` + xmltree.String(e.Attribute("name")), x.annotations(e)}
	if base := cmp.Or(e.Attribute("baseType"), e.Attribute("baseClass")); base != "" {
		object = append(object, `"base_type":`+xmltree.String(base))
	}
	switch e.Name {
	case "module":
		return append(object, `"content":`+xmltree.Array(x.declarations(e)...))
	case "typedef":
		return append(object, `"type":`+x.typeOf(e))
	case "const":
		return append(object, `"type":`+x.typeOf(e), `"value":`+xmlConstant(e.Attribute("value")))
	case "union":
		object = append(object, `"discriminator":`+x.discriminator(e))
	case "struct", "valuetype", "enum", "bitmask", "bitset":
	default:
		x.failf(e, "<%s> is no declaration of a type%s", e.Name, jsontree.Hint(e.Name, strings.Fields("module struct union enum bitmask bitset typedef const")))
		return nil
	}
	var members []string
	for _, child := range e.Children {
		if member := x.member(e, child); member != nil {
			members = append(members, x.At(child, xmltree.Object(member...)))
		}
	}
	return append(object, xmltree.String(bodyKeys[strings.Replace(e.Name, "valuetype", "struct", 1)][0])+":"+xmltree.Array(members...))
}

// xmlConstant takes off the quotes that Connext keeps from IDL.
func xmlConstant(value string) string {
	if unquoted, err := strconv.Unquote(strings.TrimPrefix(value, "L")); err == nil && strings.HasSuffix(value, `"`) {
		value = unquoted
	}
	return xmltree.String(value)
}

func (x *xmlReader) discriminator(union *xmltree.Element) string {
	e := union.Child("discriminator")
	if e == nil {
		x.failf(union, "a union needs a <discriminator>")
		return "{}"
	}
	return x.At(e, xmltree.Object(`"type":`+x.typeOf(e), x.annotations(e)))
}

func (x *xmlReader) member(parent, e *xmltree.Element) []string {
	object := []string{`"name":` + xmltree.String(e.Attribute("name"))}
	optional := func(key, value string) {
		if value != "" {
			object = append(object, xmltree.String(key)+":"+xmltree.String(value))
		}
	}
	switch e.Name {
	case "member":
		object = append(object, `"type":`+x.typeOf(e))
	case "case":
		var labels []string
		for _, label := range append(e.All("caseDiscriminator"), e.All("caseValue")...) {
			labels = append(labels, xmltree.String(label.Attribute("value")))
		}
		if len(labels) == 0 || len(e.All("member")) != 1 {
			x.failf(e, "a case needs a <caseDiscriminator> and one <member>")
			return nil
		}
		return append(x.member(e, e.Child("member")), `"case":`+xmltree.Array(labels...))
	case "enumerator", "literal":
		optional("value", e.Attribute("value"))
	case "bit_value", "flag":
		optional("position", e.Attribute("position"))
	case "bitfield":
		optional("bits", cmp.Or(e.Attribute("bit_bound"), e.Attribute("bitBound")))
		optional("type", xmlKind(e.Attribute("type")))
	case "discriminator", "directive", "annotate", "verbatim", "documentation":
		return nil
	default:
		x.failf(e, "<%s> cannot be in <%s>", e.Name, parent.Name)
	}
	return append(object, x.annotations(e))
}

// xmlKinds has the older names of primitives, in lower case.
var xmlKinds = map[string]string{
	"octet": "byte", "char": "char8", "wchar": "char16", "char32": "char16", "short": "int16", "long": "int32", "longlong": "int64",
	"unsignedshort": "uint16", "unsignedlong": "uint32", "unsignedlonglong": "uint64",
	"float": "float32", "double": "float64", "longdouble": "float128", "bool": "boolean",
}

func xmlKind(name string) string {
	if name == "" || name[0] < 'a' {
		return name // a user's type, such as Long
	}
	return cmp.Or(xmlKinds[strings.ToLower(name)], name)
}

// typeOf nests what the attributes say: an array of sequences of bounded strings, at most.
func (x *xmlReader) typeOf(e *xmltree.Element) string {
	name := cmp.Or(e.Attribute("nonBasicTypeName"), xmlKind(e.Attribute("type")))
	inner := xmltree.String(name)
	wrap := func(kind, key, boundKey, bound string, more ...string) {
		inner = xmltree.Object(append(more, `"kind":"`+kind+`"`, `"`+key+`":`+inner, `"`+boundKey+`":`+bound)...)
	}
	value := e.Child("value")
	switch {
	case value != nil:
		inner = x.typeOf(value)
	case name == "" || name == "nonBasic":
		x.failf(e, "<%s> needs a type, or a nonBasicTypeName", e.Name)
	case e.Attribute("stringMaxLength") != "":
		inner = xmltree.Object(`"type":`+inner, `"string_max_length":`+xmltree.String(e.Attribute("stringMaxLength")))
	}
	key := cmp.Or(e.Attribute("mapKeyNonBasicTypeName"), e.Attribute("mapKeyType"), e.Attribute("key_type"))
	if key != "" || e.Child("key") != nil {
		key = xmltree.Object(`"type":`+xmltree.String(xmlKind(key)), `"string_max_length":`+xmltree.String(cmp.Or(e.Attribute("mapKeyStringMaxLength"), "-1")))
		if e.Child("key") != nil {
			key = x.typeOf(e.Child("key"))
		}
		wrap("map", "value_type", "map_max_length", xmltree.String(cmp.Or(e.Attribute("mapMaxLength"), "-1")), `"key_type":`+key)
	}
	if bound := e.Attribute("sequenceMaxLength"); bound != "" {
		wrap("sequence", "type", "sequence_max_length", xmltree.String(bound))
	}
	if list := e.Attribute("arrayDimensions"); list != "" {
		var dimensions []string
		for dimension := range strings.SplitSeq(list, ",") {
			dimensions = append(dimensions, xmltree.String(dimension))
		}
		wrap("array", "type", "array_dimensions", xmltree.Array(dimensions...))
	}
	return inner
}

var (
	xmlFlags = map[string]string{
		"key": "key", "optional": "optional", "mustUnderstand": "must_understand", "external": "external", "pointer": "external", "shared": "external",
		"nested": "nested", "defaultNested": "default_nested", "nonSerialized": "non_serialized", "defaultLiteral": "default_literal",
	}
	xmlValues = map[string]string{
		"id": "id", "hashid": "hashid", "extensibility": "extensibility", "autoid": "autoid", "tryConstruct": "try_construct",
		"bitBound": "bit_bound", "bit_bound": "bit_bound", "unit": "unit", "min": "min", "max": "max", "default": "default",
	}
	xmlAttributes = strings.Fields(`name type nonBasicTypeName stringMaxLength sequenceMaxLength arrayDimensions mapMaxLength mapKeyType
		key_type baseType value position key optional mustUnderstand external extensibility autoid id hashid`)
)

// annotations passes over an attribute of a vendor's own, unless it looks like a slip.
func (x *xmlReader) annotations(e *xmltree.Element) string {
	var list []string
	add := func(name, value string) {
		list = append(list, xmltree.Object(`"name":"`+name+`"`, `"parameters":`+value))
	}
	for _, a := range e.Attributes {
		truth, notTruth := strconv.ParseBool(a.Value)
		number, notNumber := strconv.ParseInt(a.Value, 0, 64)
		nearest := text.Nearest(a.Name, xmlAttributes)
		switch {
		case notTruth != nil && (xmlFlags[a.Name] != "" || a.Name == "topLevel"):
			x.failf(e, "%s is true or false, not %.40q", a.Name, a.Value)
		case a.Name == "topLevel":
			add("nested", strconv.FormatBool(!truth))
		case xmlFlags[a.Name] != "":
			add(xmlFlags[a.Name], strconv.FormatBool(truth))
		case e.Name == "bitfield" && xmlValues[a.Name] == "bit_bound":
		case xmlValues[a.Name] != "" && notNumber == nil:
			add(xmlValues[a.Name], strconv.FormatInt(number, 10))
		case xmlValues[a.Name] != "":
			add(xmlValues[a.Name], xmltree.String(a.Value))
		case !slices.Contains(xmlAttributes, a.Name) && text.Distance(a.Name, nearest) <= 1+len(a.Name)/8:
			x.failf(e, "unknown attribute %q; the nearest is %q", a.Name, nearest)
		}
	}
	return `"annotations":` + xmltree.Array(list...)
}
