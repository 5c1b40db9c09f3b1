package tap

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
	"github.com/ddsmond/ddsmond/xtypes/idl"
	"github.com/ddsmond/ddsmond/xtypes/rosmsg"
)

// Files are the types that a user brings, for peers that serve none.
type Files struct {
	// types may hold a name more than once: versions in several files, and the
	// two readings of IDL that does not state its extensibility.
	types    []*xtypes.Type
	messages *rosmsg.Library
	chosen   string
}

// LoadFiles reads IDL files, DDS-JSON files, .msg files, and folders of any of
// them. If typeName is not empty, that type is used whatever a writer calls its own.
func LoadFiles(paths, includeDirs []string, typeName string) (*Files, error) {
	f := &Files{chosen: typeName}
	var messageFolders []string
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
		case info.IsDir():
			var hasMessages bool
			hasMessages, err = f.loadFolder(path, includeDirs)
			if hasMessages {
				messageFolders = append(messageFolders, path)
			}
		case hasExtension(path, ".msg"), hasExtension(path, ".srv"), hasExtension(path, ".action"):
			messageFolders = append(messageFolders, path, filepath.Dir(path))
		default:
			err = f.loadFile(path, includeDirs)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(messageFolders) > 0 {
		var err error
		f.messages, err = rosmsg.Open(messageFolders...)
		if err != nil {
			return nil, err
		}
	}
	if typeName != "" {
		if _, err := f.Find(typeName); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

// loadFolder reads a folder's own IDL files, unless it has messages: ROS 2
// installs IDL beside them that says the same.
func (f *Files) loadFolder(folder string, includeDirs []string) (hasMessages bool, err error) {
	if _, err := rosmsg.Open(folder); !errors.Is(err, rosmsg.ErrNotFound) {
		return true, err
	}
	entries, err := os.ReadDir(folder)
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !hasExtension(e.Name(), ".idl") })
	if err == nil && len(entries) == 0 {
		err = fmt.Errorf("%s: no .idl file is in this folder, and no .msg file in it or below it", folder)
	}
	for i := 0; i < len(entries) && err == nil; i++ {
		err = f.loadFile(filepath.Join(folder, entries[i].Name()), includeDirs)
	}
	return false, err
}

func (f *Files) loadFile(path string, includeDirs []string) error {
	if hasExtension(path, ".json") {
		text, err := textfile.Read(path, jsontree.MaxFileSize)
		if err != nil {
			return err
		}
		types, err := ddsjson.ParseTypes(path, []byte(text))
		if err == nil && len(types) == 0 {
			err = fmt.Errorf(`%s: the file has no "types"`, path)
		}
		f.types = append(f.types, types...)
		return err
	}
	var faults []error
	paths := withUsedMessages(nil, path, includeDirs, 0)
	for _, e := range []xtypes.Extensibility{xtypes.Final, xtypes.Appendable} {
		if spec, err := (idl.Options{IncludeDirs: includeDirs, Extensibility: e}).ParseFiles(paths...); err != nil {
			faults = append(faults, err)
		} else {
			f.types = append(f.types, spec.Types...)
		}
	}
	if len(faults) == 2 {
		return faults[0]
	}
	return nil
}

// IsEmpty reports whether the user brought no types.
func (f *Files) IsEmpty() bool { return f == nil || len(f.types) == 0 && f.messages == nil }

// errNotInFiles is wrapped when the files are sound, but lack a type.
var errNotInFiles = errors.New("the files have no type")

// Find returns the candidates for the type that a writer calls name: those of
// that name, of its ROS 2 spelling, or of its last word if only one name has it.
func (f *Files) Find(name string) ([]*xtypes.Type, error) {
	if f.IsEmpty() {
		return nil, fmt.Errorf("%w %q", errNotInFiles, name)
	}
	if f.chosen != "" {
		name = f.chosen
	}
	name = strings.TrimPrefix(name, "::")
	plain := name
	if strings.Contains(name, "::dds_::") {
		plain = strings.TrimSuffix(strings.Replace(name, "::dds_::", "::", 1), "_")
	}
	if found := f.named(func(n string) bool { return n == name || n == plain }); len(found) > 0 {
		return found, nil
	}
	if f.messages != nil {
		if t, err := f.messages.Type(name); !errors.Is(err, rosmsg.ErrNotFound) {
			return []*xtypes.Type{t}, err
		}
	}
	found := f.named(func(n string) bool { return strings.HasSuffix(n, "::"+name) })
	if len(found) > 0 && !slices.ContainsFunc(found, func(t *xtypes.Type) bool { return t.Name != found[0].Name }) {
		return found, nil
	}
	var names []string
	for _, t := range f.named(func(string) bool { return true }) {
		names = append(names, t.Name)
	}
	return nil, fmt.Errorf("%w %q%s", errNotInFiles, name, jsontree.Hint(name, names))
}

func (f *Files) named(matches func(string) bool) (found []*xtypes.Type) {
	for _, t := range f.types {
		if k := t.Resolve().Kind; (k == xtypes.KindStruct || k == xtypes.KindUnion) && matches(t.Name) {
			found = append(found, t)
		}
	}
	return found
}
