package tap

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
	"github.com/ddsmond/ddsmond/xtypes/rosmsg"
)

// Sources names the files that a user brings.
type Sources struct {
	// Paths are IDL, DDS-JSON, DDS-XML and ROS 2 files, and folders of any of them.
	Paths, IncludeDirs []string
	// Defines are macros as NAME or NAME=VALUE, and Undefines their names.
	Defines, Undefines []string
	// TypeName, if set, is used whatever a writer calls its own.
	TypeName string
}

// Files are the types that a user brings, for peers that serve none.
type Files struct {
	// Warnings tell of the files in folders that cannot be read.
	Warnings []error

	mu sync.Mutex
	// types are those of JSON and XML.
	types    []*xtypes.Type
	idl      idlFiles
	messages *rosmsg.Library
	chosen   string
}

// LoadFiles reads the sources. A fault in a file that is named is an error, and in one of a folder a warning.
func LoadFiles(sources Sources) (*Files, error) {
	f := &Files{chosen: sources.TypeName, idl: newIDLFiles(sources)}
	var messageFolders, named, found []string
	for _, path := range sources.Paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
		case info.IsDir():
			var inFolder []string
			var hasMessages bool
			inFolder, hasMessages, err = f.loadFolder(path)
			found = append(found, inFolder...)
			if hasMessages {
				messageFolders = append(messageFolders, path)
			}
		case hasExtension(path, ".msg", ".srv", ".action"):
			messageFolders = append(messageFolders, path, filepath.Dir(path))
		case hasExtension(path, ".json", ".xml"):
			err = f.loadDocument(path, true)
		default:
			named = append(named, path)
			if info.Mode().IsRegular() { // a pipe can be read only once
				f.idl.index(path)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	if faults := f.idl.check(named); len(faults) > 0 {
		return nil, faults[0]
	}
	f.idl.addFoldersOfIncludes(found)
	f.Warnings = append(f.Warnings, f.idl.check(found)...)
	if len(messageFolders) > 0 {
		var err error
		f.messages, err = rosmsg.Open(messageFolders...)
		if err != nil {
			return nil, err
		}
	}
	if len(f.Warnings) > 0 && len(f.types)+len(f.idl.checked) == 0 && f.messages == nil && f.idl.checks < maxChecks {
		return nil, f.Warnings[0]
	}
	if f.chosen != "" {
		if _, err := f.Find(f.chosen); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func hasExtension(path string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(path)))
}

// loadFolder reads the JSON and XML at or below a folder, and returns its IDL files, less those of ROS 2.
func (f *Files) loadFolder(folder string) (idlPaths []string, hasMessages bool, err error) {
	_, err = rosmsg.Open(folder)
	if err != nil && !errors.Is(err, rosmsg.ErrNotFound) {
		return nil, false, err
	}
	hasMessages = err == nil
	before := len(f.types) + len(f.Warnings)
	f.idl.addFolder(folder)
	// With the separator, a link to a folder is followed. Opening the messages has bounded the walk.
	root := folder + string(filepath.Separator)
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch parent := filepath.Base(filepath.Dir(path)); {
		case err != nil:
			f.Warnings = append(f.Warnings, err)
		case path != root && strings.HasPrefix(entry.Name(), ".") && entry.IsDir():
			return filepath.SkipDir
		case strings.HasPrefix(entry.Name(), ".") || !hasExtension(path, ".idl", ".json", ".xml") || !(Capture{Path: path}).IsRegular():
		case !hasExtension(path, ".idl"):
			if err := f.loadDocument(path, false); err != nil {
				f.Warnings = append(f.Warnings, err)
			}
		case hasMessages && (parent == "msg" || parent == "srv" || parent == "action"):
			f.idl.amongMessages = append(f.idl.amongMessages, path)
		default:
			idlPaths = append(idlPaths, path)
			f.idl.index(path)
		}
		return nil
	})
	if err == nil && !hasMessages && len(idlPaths) == 0 && before == len(f.types)+len(f.Warnings) {
		err = fmt.Errorf("%s: no .idl file is in this folder or below it, no .msg file, and no JSON or XML with types", folder)
	}
	return idlPaths, hasMessages, err
}

// loadDocument reads JSON or XML. One that is only met in a folder may be about anything.
func (f *Files) loadDocument(path string, named bool) error {
	text, err := textfile.Read(path, jsontree.MaxFileSize)
	if !named && !strings.Contains(text, "<types") && (!strings.Contains(text, `"kind"`) || !strings.Contains(text, `"struct"`)) {
		return nil
	}
	if err != nil {
		return err
	}
	types, err := ddsjson.ParseTypes(path, []byte(text))
	if err == nil && len(types) == 0 && named {
		err = fmt.Errorf(`%s: the file has no "types"`, path)
	}
	f.types = append(f.types, types...)
	return err
}

// IsEmpty reports whether the user brought no types.
func (f *Files) IsEmpty() bool {
	return f == nil || len(f.types) == 0 && f.messages == nil && f.idl.checks == 0
}

// errNotInFiles is wrapped when the files are sound, but lack a type.
var errNotInFiles = errors.New("the files have no type")

// plainName respells the names that ROS 2 and older versions of OpenDDS give their types.
func plainName(name string) string {
	if repository, found := strings.CutPrefix(name, "IDL:"); found {
		path, _, _ := strings.Cut(repository, ":")
		return strings.ReplaceAll(path, "/", "::")
	}
	if strings.Contains(name, "::dds_::") {
		return strings.TrimSuffix(strings.Replace(name, "::dds_::", "::", 1), "_")
	}
	return name
}

// Find returns the candidates for the type that a writer calls name: those of that name or of its plain
// spelling, or else of the only name that is the same but for modules in front. A name may have several:
// versions in several files, and the two readings of IDL that does not state its extensibility.
func (f *Files) Find(name string) ([]*xtypes.Type, error) {
	if f.IsEmpty() {
		return nil, fmt.Errorf("%w %q", errNotInFiles, name)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.chosen != "" {
		name = f.chosen
	}
	name = strings.TrimPrefix(name, "::")
	plain := plainName(name)
	exact := func(n string) bool { return n == name || n == plain }
	declared, fault := f.idl.declaring(name, plain)
	if found := named(slices.Concat(declared, f.types, f.idl.checked), exact); len(found) > 0 {
		return found, nil
	}
	if f.messages != nil {
		if t, err := f.messages.Type(name); !errors.Is(err, rosmsg.ErrNotFound) {
			return []*xtypes.Type{t}, err
		}
		f.idl.indexAmongMessages()
		declared, fault = f.idl.declaring(name, plain)
	}
	all := slices.Concat(declared, f.types, f.idl.checked)
	if found := named(all, exact); len(found) > 0 {
		return found, nil
	}
	if fault != nil {
		return nil, fault
	}
	found := named(all, func(n string) bool { return strings.HasSuffix(n, "::"+name) || strings.HasSuffix(plain, "::"+n) })
	if len(found) > 0 && !slices.ContainsFunc(found, func(t *xtypes.Type) bool { return t.Name != found[0].Name }) {
		return found, nil
	}
	var names []string
	for _, t := range named(all, func(string) bool { return true }) {
		names = append(names, t.Name)
	}
	return nil, fmt.Errorf("%w %q%s", errNotInFiles, name, jsontree.Hint(name, names))
}

func named(types []*xtypes.Type, matches func(string) bool) (found []*xtypes.Type) {
	for _, t := range types {
		if k := t.Resolve().Kind; (k == xtypes.KindStruct || k == xtypes.KindUnion) && matches(t.Name) {
			found = append(found, t)
		}
	}
	return found
}
