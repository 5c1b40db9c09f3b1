package idl

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"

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

// isMissing is a quick look, which spares the following of links.
func (s source) isMissing() bool {
	if s.fsys != nil {
		return false
	}
	_, err := os.Stat(s.path)
	return errors.Is(err, fs.ErrNotExist)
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
	if pre.openFirst(at, pre.candidates(name)) {
		return
	}
	from := pre.stack[len(pre.stack)-1]
	if !from.detached && from.fsys == nil && pre.openFirst(at, from.within(filepath.Dir(from.path), name).inAnyCase()) {
		return
	}
	text, known := standInFor(name)
	if !known {
		failf(at, "the included file %q is not beside this one, nor in an include folder", name)
	}
	pre.process(source{path: name, detached: true}, text)
}

func (pre *preprocessor) openFirst(at Position, candidates []source) bool {
	for _, file := range candidates {
		if file.isMissing() {
			continue
		}
		pre.refuseCycle(at, file)
		err := pre.open(file)
		if err == nil {
			return true
		}
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrInvalid) && !errors.Is(err, syscall.ENOTDIR) {
			failf(at, "%w", err)
		}
	}
	return false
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
	// A name with folders, as ROS 2 and OpenDDS write it, starts at the root of the tree that this file is in.
	for up := 1; !from.detached && strings.Contains(name, "/") && up <= maxFoldersUp; up++ {
		list = append(list, from.within(filepath.Join(dir, strings.Repeat("../", up)), name))
	}
	if pre.options.Library != nil {
		list = append(list, source{fsys: pre.options.Library, library: true}.within(".", name))
	}
	return list
}

// inAnyCase returns the files that a missing one would mean on Windows.
func (s source) inAnyCase() (list []source) {
	entries, _ := os.ReadDir(filepath.Dir(s.path)) // no folder, no file
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), filepath.Base(s.path)) {
			list = append(list, s.within(filepath.Dir(s.path), entry.Name()))
		}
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
