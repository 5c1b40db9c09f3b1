package tap

import (
	"cmp"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// idlFiles reads many files at the cost of their size. To parse each by itself would read a shared include again
// for each. So they are checked together, and only those that declare a wanted name are then parsed by themselves.
type idlFiles struct {
	options idl.Options
	// declarers has the files that seem to declare each word.
	declarers map[string][]string
	// amongMessages lie where ROS 2 has its own, and are a last resort.
	amongMessages []string
	// elsewhere has the bare names that a file includes, and that are not beside it.
	elsewhere map[string]bool
	alone     map[string]reading
	// checked are the types that the checks have met.
	checked []*xtypes.Type
	skipped map[string]error
	checks  int
	// appendable gives the second reading of a type, in which appendable is what goes unsaid.
	appendable map[*xtypes.Type]*xtypes.Type
}

type reading struct {
	types []*xtypes.Type
	err   error
}

func newIDLFiles(sources Sources) idlFiles {
	options := idl.Options{IncludeDirs: slices.Clone(sources.IncludeDirs), Defines: map[string]string{}, Undefines: sources.Undefines}
	for _, define := range sources.Defines {
		name, value, hasValue := strings.Cut(define, "=")
		if !hasValue {
			value = "1"
		}
		options.Defines[name] = value
	}
	return idlFiles{
		options: options, appendable: map[*xtypes.Type]*xtypes.Type{},
		elsewhere: map[string]bool{}, declarers: map[string][]string{}, alone: map[string]reading{}, skipped: map[string]error{},
	}
}

// addFoldersOfIncludes lets the files of a tree include each other by their bare names.
func (f *idlFiles) addFoldersOfIncludes(paths []string) {
	for _, path := range paths {
		if f.elsewhere[filepath.Base(path)] {
			f.addFolder(filepath.Dir(path))
		}
	}
}

func (f *idlFiles) addFolder(folder string) {
	if !slices.Contains(f.options.IncludeDirs, folder) {
		f.options.IncludeDirs = append(f.options.IncludeDirs, folder)
	}
}

var declaration = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b(?:struct|union|valuetype)\s+_?(\w+)\s*(?:[{:/]|switch)|\btypedef\s+[\w:]+\s+_?(\w+)|#\s*include\s*["<]([\w.-]+)[">]`)
})

func (f *idlFiles) index(path string) {
	text, _ := textfile.Read(path, idl.MaxFileSize) // the parser reports a file that cannot be read
	for _, match := range declaration().FindAllStringSubmatch(text, -1) {
		if included := match[3]; included != "" {
			f.elsewhere[included] = f.elsewhere[included] || !(Capture{Path: filepath.Join(filepath.Dir(path), included)}).IsRegular()
			continue
		}
		word := cmp.Or(match[1], match[2])
		if known := f.declarers[word]; len(known) == 0 || known[len(known)-1] != path {
			f.declarers[word] = append(known, path)
		}
	}
}

func (f *idlFiles) indexAmongMessages() {
	for _, path := range f.amongMessages {
		f.index(path)
	}
	f.amongMessages = nil
}

// check halves the files until each part can be read together, and returns the faults of single ones.
func (f *idlFiles) check(paths []string) []error {
	if len(paths) == 0 || f.checks >= maxChecks {
		return nil
	}
	f.checks++
	r := f.parse(paths)
	f.checked = append(f.checked, r.types...)
	if len(paths) == 1 {
		f.alone[paths[0]] = r
	}
	switch {
	case r.err == nil:
		return nil
	case len(paths) == 1:
		return []error{r.err}
	}
	faults := append(f.check(paths[:len(paths)/2]), f.check(paths[len(paths)/2:])...)
	return slices.CompactFunc(faults, func(a, b error) bool { return a.Error() == b.Error() })
}

// declaring returns the types of the files that declare a name, and what keeps it from being used.
func (f *idlFiles) declaring(names ...string) (types []*xtypes.Type, fault error) {
	for _, name := range slices.Compact(names) {
		paths := f.declarers[name[strings.LastIndexByte(name, ':')+1:]]
		for _, path := range paths[:min(len(paths), maxChecks)] {
			if _, known := f.alone[path]; !known {
				f.alone[path] = f.parse([]string{path})
			}
			types = append(types, f.alone[path].types...)
			fault = cmp.Or(fault, f.alone[path].err)
		}
		fault = cmp.Or(f.skipped[name], fault)
	}
	return types, fault
}

// parse reads files as the compiler of Cyclone DDS does or, failing that, as that of OpenDDS.
func (f *idlFiles) parse(files []string) reading {
	var paths []string
	for _, path := range files {
		if (Capture{Path: path}).IsRegular() {
			paths = append(paths, withUsedMessages(nil, path, f.options.IncludeDirs, 0)...)
		} else {
			paths = append(paths, path)
		}
	}
	first := f.parseWith(f.options, paths)
	if first.err == nil && len(first.types) > 0 {
		return first
	}
	openDDS := f.options
	openDDS.Undefines = append([]string{"__IDLC__"}, f.options.Undefines...)
	openDDS.Defines = map[string]string{"__TAO_IDL": "0x40000", "__OPENDDS_IDL": "1"}
	maps.Copy(openDDS.Defines, f.options.Defines)
	if second := f.parseWith(openDDS, paths); len(second.types) > 0 {
		return second
	}
	return first
}

func (f *idlFiles) parseWith(options idl.Options, paths []string) (r reading) {
	var faults []error
	for _, options.Extensibility = range []xtypes.Extensibility{xtypes.Final, xtypes.Appendable} {
		spec, err := options.ParseFiles(paths...)
		if err != nil {
			faults = append(faults, err)
			continue
		}
		for _, final := range r.types {
			f.appendable[final] = spec.Type(final.Name)
		}
		r.types = append(r.types, spec.Types...)
		maps.Copy(f.skipped, spec.Skipped)
	}
	if len(faults) == 2 {
		r.err = faults[0]
	}
	return r
}
