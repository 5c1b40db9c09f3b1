package tap

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// edition is types that can share a file, because no two differ under one name.
type edition struct {
	roots  []*xtypes.Type
	byName map[string]*xtypes.Type
}

// editions sorts the types into as few as it can, and gives the number of each one's, from 1.
func (s Survey) editions() (list []edition, numbers map[*xtypes.Type]int) {
	numbers = map[*xtypes.Type]int{}
	hashes := map[*xtypes.Type]xtypes.TypeID{}
	hash := func(t *xtypes.Type) xtypes.TypeID {
		if _, known := hashes[t]; !known {
			if d, err := xtypes.Describe(t, xtypes.Standard); err == nil {
				hashes[t] = d.Information.Complete.ID
			}
		}
		return hashes[t]
	}
	for _, u := range s {
		if u.Type == nil || numbers[u.Type] > 0 {
			continue
		}
		declared := slices.DeleteFunc(u.Type.Closure(), func(t *xtypes.Type) bool { return !t.Kind.IsNamed() })
		at := slices.IndexFunc(list, func(e edition) bool {
			return !slices.ContainsFunc(declared, func(t *xtypes.Type) bool { return e.byName[t.Name] != nil && hash(e.byName[t.Name]) != hash(t) })
		})
		if at < 0 {
			at = len(list)
			list = append(list, edition{byName: map[string]*xtypes.Type{}})
		}
		for _, t := range declared {
			list[at].byName[t.Name] = t
		}
		list[at].roots = append(list[at].roots, u.Type)
		numbers[u.Type] = at + 1
	}
	return list, numbers
}

// distinct returns one endpoint for each topic and type.
func (s Survey) distinct() Survey {
	return slices.CompactFunc(slices.Clone(s), func(a, b Use) bool {
		return a.Topic == b.Topic && a.TypeName == b.TypeName && a.Hash == b.Hash
	})
}

// Unknown describes each topic and type name of which no endpoint gave the type. Those of ROS 2 take one line together.
func (s Survey) Unknown() (lines []string) {
	known := map[[2]string]bool{}
	for _, u := range s {
		known[[2]string{u.Topic, u.TypeName}] = u.Type != nil || known[[2]string{u.Topic, u.TypeName}]
	}
	var rosTypes []string
	for _, u := range s.distinct() {
		switch name := u.rosType(); {
		case u.Type != nil || u.Hash == "" && known[[2]string{u.Topic, u.TypeName}]:
		case name != "" && !ros.IsPlumbing(u.Topic):
			rosTypes = append(rosTypes, name)
		case name == "":
			lines = append(lines, text.Printable(fmt.Sprintf("the type %q of topic %q is not known: %s", u.TypeName, u.Topic, u.Unknown)))
		}
	}
	slices.Sort(rosTypes)
	if rosTypes = slices.Compact(rosTypes); len(rosTypes) > 0 {
		lines = append(lines, fmt.Sprintf("no definition was found for %s of ROS 2; source the workspace that has them", text.Count(len(rosTypes), "type")))
	}
	return lines
}

// rosType returns the ROS 2 name of the type, or "".
func (u Use) rosType() string {
	name, _ := ros.TypeName(u.TypeName)
	return name
}

// HasTypes reports whether any type is known.
func (s Survey) HasTypes() bool {
	return slices.ContainsFunc(s, func(u Use) bool { return u.Type != nil })
}

// IDL returns the known types as one file. Versions of one name are alternatives
// in it, which the macro VERSION picks from.
func (s Survey) IDL(portable bool) (string, error) {
	editions, numbers := s.editions()
	var out strings.Builder
	for _, u := range s.distinct() {
		switch name := u.rosType(); {
		case name != "" && u.Type == nil && !ros.IsPlumbing(u.Topic):
			fmt.Fprintf(&out, "// Topic %+q has the ROS 2 type %+q, whose definition was not found.\n", ros.Display(u.Topic), name)
			continue
		case u.Type == nil:
			continue
		case name != "" && u.Hash == "":
			fmt.Fprintf(&out, "// Topic %+q has the ROS 2 type %+q", ros.Display(u.Topic), name)
		default:
			fmt.Fprintf(&out, "// Topic %+q has the type %+q, hash %s", u.Topic, u.Type.Name, text.Printable(u.Hash))
		}
		if len(editions) > 1 {
			fmt.Fprintf(&out, ", in VERSION %d", numbers[u.Type])
		}
		out.WriteString(".\n")
	}
	if len(editions) > 1 {
		out.WriteString("\n#ifndef VERSION\n#define VERSION 1\n#endif\n")
	}
	for i, e := range editions {
		body, err := idl.Print(e.roots, idl.PrintOptions{Portable: portable})
		if err != nil {
			return "", err
		}
		if len(editions) > 1 {
			body = fmt.Sprintf("#if VERSION == %d\n%s#endif\n", i+1, body)
		}
		out.WriteString("\n" + body)
	}
	return out.String(), nil
}

// JSON returns the known types as a DDS-JSON file. "$endpoints" says which
// endpoint has which, and "$versions" holds further versions of a name.
func (s Survey) JSON() ([]byte, error) {
	editions, numbers := s.editions()
	blocks := []jsontree.Raw{[]byte("[]")}
	for i, e := range editions {
		block, err := ddsjson.MarshalTypes(e.roots)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks[:i], block)
	}
	endpoint := func(u Use) jsontree.Raw {
		f := jsontree.With("guid", jsontree.Str(u.GUID)).With("domain", jsontree.Int(u.Domain)).With("topic", jsontree.Str(u.Topic)).
			With("type_name", jsontree.Str(u.TypeName)).With("hash", jsontree.Name(u.Hash))
		if u.Type == nil {
			return f.With("unknown", jsontree.Str(u.Unknown)).Raw()
		}
		return f.With("type_ref", jsontree.Str(u.Type.Name)).With("version", jsontree.Int(numbers[u.Type])).Raw()
	}
	return jsontree.Indent(jsontree.With("types", blocks[0]).
		With("$versions", jsontree.Some(blocks[1:], func(block jsontree.Raw) jsontree.Raw { return block })).
		With("$endpoints", jsontree.List(s, endpoint)).Raw())
}

// ParseSurvey reads what [Survey.JSON] writes.
func ParseSurvey(name string, data []byte) (s Survey, err error) {
	err = jsontree.Read(name, string(data), func(root *jsontree.Node) {
		var versions []map[string]*xtypes.Type
		for _, block := range append([]*jsontree.Node{root.Need("types")}, root.Get("$versions").Items()...) {
			types, err := ddsjson.ParseTypes("its types", []byte(block.Source()))
			if err != nil {
				block.Failf("%w", err)
			}
			versions = append(versions, map[string]*xtypes.Type{})
			for _, t := range types {
				versions[len(versions)-1][t.Name] = t
			}
		}
		for _, n := range root.Need("$endpoints").Items() {
			u := Use{
				GUID: n.Get("guid").Text(), Domain: int(n.Get("domain").Int(-1, math.MaxInt32)), Topic: n.Get("topic").Text(),
				TypeName: n.Get("type_name").Text(), Hash: n.Get("hash").Text(), Unknown: n.Get("unknown").Text(),
			}
			if version := n.Get("version").Int(1, int64(len(versions))); version > 0 {
				u.Type = versions[version-1][n.Get("type_ref").Text()]
			}
			s = append(s, u)
		}
	})
	return s.sorted(), err
}

// EditionNumbers counts the types that share a name, from 1.
func (s Survey) EditionNumbers() map[*xtypes.Type]int {
	_, numbers := s.editions()
	return numbers
}
