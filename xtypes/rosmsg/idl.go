package rosmsg

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

var (
	idlInclude   = regexp.MustCompile(`(?m)^[ \t]*#[ \t]*include\b.*$`)
	idlAside     = regexp.MustCompile(`(?s)"(?:\\.|[^"\\])*"|//[^\n]*|/\*.*?\*/`)
	idlReference = regexp.MustCompile(`\b(\w+)::msg::(\w+)\b`)
)

// References returns the messages, as "package/msg/Name", that IDL text uses and does not itself declare. ROS 2 needs no #include for them.
func References(text string) (keys []string) {
	code := idlAside.ReplaceAllString(text, "")
	for _, used := range idlReference.FindAllStringSubmatch(code, -1) {
		key := used[1] + "/msg/" + used[2]
		if slices.Contains(keys, key) || len(keys) >= maxReferences || used[2] == "dds_" {
			continue
		}
		declared := regexp.MustCompile(`(?s)\bmodule\s+` + used[1] + `\b.*\b(struct|module|enum|typedef[^;]*)\s+` + used[2] + `\b`)
		if !declared.MatchString(code) {
			keys = append(keys, key)
		}
	}
	return keys
}

// readIDL parses a file after empty stand-ins for the messages that it uses, which may be in files of any kind, and then puts the real ones in.
func (l *Library) readIDL(key, path string) (*xtypes.Type, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	used := References(text)
	var standIns strings.Builder
	for _, each := range used {
		words := strings.Split(each, "/")
		fmt.Fprintf(&standIns, "module %s { module msg { struct %s { octet unused; }; }; }; ", words[0], words[2])
	}
	// They share the first line, so that errors keep their lines.
	spec, err := idl.Options{Extensibility: xtypes.Final}.Parse(path, standIns.String()+idlInclude.ReplaceAllString(text, ""))
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(spec.Types, func(t *xtypes.Type) bool { return t.Name == strings.ReplaceAll(key, "/", "::") })
	if at < 0 {
		return nil, fmt.Errorf("%w: %s does not declare %s", ErrNotFound, path, key)
	}
	t := spec.Types[at]
	for _, inner := range t.Closure() {
		each := strings.ReplaceAll(inner.Name, "::", "/")
		if !slices.Contains(used, each) {
			continue
		}
		actual, err := l.nested(each)
		if err != nil {
			return nil, textfile.Position{File: path, Line: 1, Column: 1}.Errorf("%s", err.Error())
		}
		*inner = *actual
	}
	t.Name = ddsName(key)
	return t, nil
}

func ddsName(key string) string {
	slash := strings.LastIndex(key, "/")
	return strings.ReplaceAll(key[:slash], "/", "::") + "::dds_::" + key[slash+1:] + "_"
}
