// Package rosmsg reads the .msg files of ROS 2 as the DDS types that ROS 2 sends.
package rosmsg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ErrNotFound says that no folder has a message.
var ErrNotFound = errors.New("no .msg file")

// Library is the messages in some folders. It reads a file when its type is first
// asked for. It is not safe for concurrent use.
type Library struct {
	paths   map[string]string // by "package/Name"
	types   map[string]*xtypes.Type
	reading []string
	visited map[string]bool
	entries int
}

// Open finds the files PACKAGE/msg/NAME.msg at or below each folder, such as a
// workspace or an installation's share folder. An earlier folder wins.
func Open(folders ...string) (*Library, error) {
	l := &Library{paths: map[string]string{}, types: map[string]*xtypes.Type{}, visited: map[string]bool{}}
	for _, folder := range folders {
		if err := l.search(folder, 0); err != nil {
			return nil, err
		}
		if len(l.paths) == 0 {
			return nil, fmt.Errorf("%s: %w is in this folder or below it", folder, ErrNotFound)
		}
	}
	return l, nil
}

func (l *Library) search(path string, depth int) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		l.note(path)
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
	for _, entry := range entries {
		inner := filepath.Join(path, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.Type().IsRegular() {
			l.note(inner)
		} else if err := l.search(inner, depth+1); err != nil && !errors.As(err, new(*fs.PathError)) {
			return err
		}
	}
	return err
}

// note takes the package from the folder above msg, or from the file's own.
func (l *Library) note(path string) {
	extension := filepath.Ext(path)
	if !strings.EqualFold(extension, ".msg") {
		return
	}
	folder, _ := filepath.Abs(filepath.Dir(path))
	if strings.EqualFold(filepath.Base(folder), "msg") {
		folder = filepath.Dir(folder)
	}
	key := filepath.Base(folder) + "/" + strings.TrimSuffix(filepath.Base(path), extension)
	if l.paths[key] == "" {
		l.paths[key] = path
	}
}

// Type returns a message by its DDS name, "sensor_msgs::msg::dds_::Imu_", or by
// its ROS name, "sensor_msgs/msg/Imu" or "sensor_msgs/Imu".
func (l *Library) Type(name string) (*xtypes.Type, error) {
	key := strings.Replace(name, "/msg/", "/", 1)
	if pkg, message, found := strings.Cut(name, "::msg::dds_::"); found {
		key = pkg + "/" + strings.TrimSuffix(message, "_")
	}
	t, err := l.message(key)
	if err != nil {
		return nil, err
	}
	return t, t.Validate()
}

// standard holds the messages that nearly every other one uses.
var standard = map[string]string{
	"builtin_interfaces/Time":     "int32 sec\nuint32 nanosec",
	"builtin_interfaces/Duration": "int32 sec\nuint32 nanosec",
	"std_msgs/Header":             "builtin_interfaces/Time stamp\nstring frame_id",
}

func (l *Library) message(key string) (*xtypes.Type, error) {
	if t := l.types[key]; t != nil {
		return t, nil
	}
	path := l.paths[key]
	text := standard[key]
	if path == "" && text == "" {
		return nil, fmt.Errorf("%w for %q", ErrNotFound, key)
	}
	if path != "" {
		var err error
		text, err = textfile.Read(path, MaxFileSize)
		if err != nil {
			return nil, err
		}
	}
	l.reading = append(l.reading, key)
	defer func() { l.reading = l.reading[:len(l.reading)-1] }()
	t, err := l.parse(key, path, text)
	if err == nil {
		l.types[key] = t
	}
	return t, err
}
