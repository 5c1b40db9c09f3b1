package rosmsg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Open finds the files PACKAGE/msg/NAME.msg, and likewise .srv and .action, at or below each folder,
// such as a workspace or an installation's share folder. A package.xml names the package of all below it.
// NAME.idl serves for a message that has no other file. An earlier folder wins.
func Open(folders ...string) (*Library, error) {
	l := &Library{paths: map[string]string{}, types: map[string]*xtypes.Type{}, visited: map[string]bool{}}
	for _, folder := range folders {
		if err := l.search(folder, packageAbove(folder), 0); err != nil {
			return nil, err
		}
		if len(l.paths) == 0 {
			return nil, fmt.Errorf("%s: %w is in this folder or below it", folder, ErrNotFound)
		}
	}
	return l, nil
}

func (l *Library) search(path, pkg string, depth int) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		l.note(path, pkg)
		return nil
	}
	resolved, _ := filepath.EvalSymlinks(path)
	if l.visited[resolved] || depth > maxFolderDepth {
		return nil
	}
	l.visited[resolved] = true
	entries, err := os.ReadDir(path)
	l.entries += len(entries)
	if l.entries > MaxEntries {
		return fmt.Errorf("%s: the folders hold more than %d files; name a smaller one", path, MaxEntries)
	}
	if named := packageIn(path); named != "" {
		pkg = named
	}
	for _, entry := range entries {
		inner := filepath.Join(path, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.Type().IsRegular() {
			l.note(inner, pkg)
		} else if err := l.search(inner, pkg, depth+1); err != nil && !errors.As(err, new(*fs.PathError)) {
			return err
		}
	}
	return err
}

var (
	xmlComment  = regexp.MustCompile(`(?s)<!--.*?-->`)
	packageName = regexp.MustCompile(`<name>\s*([\w-]+)\s*</name>`)
)

// packageIn returns the name in a folder's package.xml, or "".
func packageIn(folder string) string {
	path := filepath.Join(folder, "package.xml")
	if !isRegular(path) {
		return ""
	}
	text, _ := textfile.Read(path, MaxFileSize) // the folders then name the package
	if name := packageName.FindStringSubmatch(xmlComment.ReplaceAllString(text, "")); name != nil {
		return name[1]
	}
	return ""
}

// packageAbove is for a path inside a package, such as PACKAGE/area/msg/NAME.msg.
func packageAbove(path string) string {
	const levels = 3
	path, _ = filepath.Abs(path)
	for range levels {
		path = filepath.Dir(path)
		if name := packageIn(path); name != "" {
			return name
		}
	}
	return ""
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// note takes a package that has no package.xml from the folder above msg, or from the file's own.
func (l *Library) note(path, pkg string) {
	extension := filepath.Ext(path)
	kind := strings.ToLower(strings.TrimPrefix(extension, "."))
	folder, _ := filepath.Abs(filepath.Dir(path))
	parent := strings.ToLower(filepath.Base(folder))
	isIDL := kind == "idl"
	if isIDL {
		kind = parent
	}
	if sections[kind] == nil {
		return
	}
	if parent == kind {
		folder = filepath.Dir(folder)
	}
	if pkg == "" {
		pkg = filepath.Base(folder)
	}
	key := pkg + "/" + kind + "/" + strings.TrimSuffix(filepath.Base(path), extension)
	// ROS 2 installs IDL beside each file, which says the same.
	if known := l.paths[key]; known == "" || !isIDL && strings.EqualFold(filepath.Ext(known), ".idl") && filepath.Dir(known) == filepath.Dir(path) {
		l.paths[key] = path
	}
}

// Installed returns the messages of ROS 2 installations, as AMENT_PREFIX_PATH lists them. It searches no folder:
// it asks resolve for the path at which a file such as PREFIX/share/PACKAGE/msg/NAME.msg can be read, or "".
func Installed(prefixes []string, resolve func(path string) string) *Library {
	l := &Library{types: map[string]*xtypes.Type{}}
	l.find = func(key string) string {
		if !installedKey.MatchString(key) {
			return ""
		}
		for _, prefix := range prefixes {
			for _, extension := range []string{strings.Split(key, "/")[1], "idl"} {
				if path := resolve(prefix + "/share/" + key + "." + extension); isRegular(path) {
					return path
				}
			}
		}
		return ""
	}
	return l
}

// installedKey keeps a name from the network inside the installation.
var installedKey = regexp.MustCompile(`^[\w-]+/(msg|srv|action)/\w+$`)
