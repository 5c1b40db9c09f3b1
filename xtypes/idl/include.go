package idl

import (
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// source is a file of fsys, or of the operating system when fsys is nil.
type source struct {
	fsys     fs.FS
	path     string
	library  bool
	detached bool // text that came with no folder
}

func (s source) identity() string {
	if s.library {
		return "library:" + s.path
	}
	if s.fsys != nil {
		return path.Clean(s.path)
	}
	name, _ := filepath.Abs(s.path)
	if target, err := filepath.EvalSymlinks(name); err == nil {
		return target
	}
	return name
}

func (s source) read() (string, error) {
	if s.fsys == nil {
		return textfile.Read(s.path, MaxFileSize)
	}
	return textfile.ReadFS(s.fsys, s.path, MaxFileSize)
}

// within returns the file called name in dir, on the same file system as s.
func (s source) within(dir, name string) source {
	switch {
	case s.fsys != nil:
		s.path = path.Join(filepath.ToSlash(dir), name)
	case filepath.IsAbs(name):
		s.path = name
	default:
		s.path = filepath.Join(dir, name)
	}
	return s
}

func (pre *preprocessor) open(file source) error {
	if pre.done[file.identity()] {
		return nil
	}
	text, err := file.read()
	if err == nil {
		pre.process(file, text)
		pre.done[file.identity()] = true
	}
	return err
}

func (pre *preprocessor) include(at Position, argument string) {
	end := -1
	if strings.HasPrefix(argument, `"`) || strings.HasPrefix(argument, "<") {
		end = strings.IndexAny(argument[1:], `">`)
	}
	if end <= 0 {
		failf(at, `#include needs "a file" or <a file>`)
	}
	if len(pre.stack) >= MaxIncludeDepth {
		failf(at, "includes nest more than %d deep", MaxIncludeDepth)
	}
	name := strings.ReplaceAll(argument[1:1+end], `\`, "/")
	for _, file := range pre.candidates(name) {
		pre.refuseCycle(at, file)
		err := pre.open(file)
		if err == nil {
			return
		}
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrInvalid) {
			failf(at, "%w", err)
		}
	}
	failf(at, "the included file %q is not beside this one, nor in an include folder", name)
}

func (pre *preprocessor) candidates(name string) []source {
	var list []source
	from := pre.stack[len(pre.stack)-1]
	dir := filepath.Dir(from.path)
	if !from.detached {
		list = append(list, from.within(dir, name))
	}
	for _, include := range pre.options.IncludeDirs {
		list = append(list, source{fsys: pre.fsys}.within(include, name))
	}
	if !from.detached && strings.Count(name, "/") == 2 {
		// ROS 2 includes package/msg/Name.idl from a file that lies in the same way.
		list = append(list, from.within(filepath.Join(dir, "..", ".."), name))
	}
	if pre.options.Library != nil {
		list = append(list, source{fsys: pre.options.Library, library: true}.within(".", name))
	}
	return list
}

// refuseCycle lets a file be entered a second time, because its guard then
// empties it. A third time, it has no guard.
func (pre *preprocessor) refuseCycle(at Position, file source) {
	var chain []string
	entered := 0
	identity := file.identity()
	for _, open := range pre.stack {
		if !open.detached && open.identity() == identity {
			entered++
		}
		if entered == 1 {
			chain = append(chain, open.path)
		}
	}
	if entered > 1 {
		failf(at, "include cycle with no guard: %s", strings.Join(append(chain, file.path), " -> "))
	}
}
