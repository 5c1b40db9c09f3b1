package idl

import (
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// keyPragma names the keys of a type in a way that is older than @key: keylist of OpenSplice
// and Cyclone DDS, or DCPS_DATA_KEY of OpenDDS. It may stand before its type.
type keyPragma struct {
	typeName token
	scope    scope
	keys     []string
}

func (p *parser) pragma(line token) {
	code, _, _ := strings.Cut(line.text, "//")
	code, _, _ = strings.Cut(code, "/*")
	words := strings.Fields(strings.NewReplacer(`"`, " ", ",", " ", ";", " ", "\\\n", " ").Replace(code))
	if len(words) > 2 && (words[0] == "keylist" || words[0] == "DCPS_DATA_KEY") {
		p.pragmas = append(p.pragmas, keyPragma{token{text: words[1], at: line.at}, p.scope, words[2:]})
	}
}

func (p *parser) applyKeys(pragma keyPragma) {
	p.scope = pragma.scope
	root := p.lookupType(pragma.typeName)
	for _, key := range pragma.keys {
		t := root
		for name := range strings.SplitSeq(key, ".") {
			name, _, _ = strings.Cut(name, "[") // OpenDDS lists each element of an array
			m := ownMember(t, name)
			if m == nil {
				failf(pragma.typeName.at, "%v has no member %q to be a key", t, name)
			}
			m.Key = true
			t = m.Type
		}
	}
}

// ownMember returns a member of a struct, or of an array of them, where it is declared.
func ownMember(t *xtypes.Type, name string) *xtypes.Member {
	t = t.Resolve()
	if t.Kind == xtypes.KindArray {
		t = t.Elem.Resolve()
	}
	for ; t != nil && t.Kind == xtypes.KindStruct; t = t.Base.Resolve() {
		at := slices.IndexFunc(t.Members, func(m xtypes.Member) bool { return m.Name == name || "_"+m.Name == name })
		if at >= 0 {
			return &t.Members[at]
		}
	}
	return nil
}
