// Package rosmsg reads the .msg, .srv and .action files of ROS 2 as the DDS types that ROS 2 sends.
package rosmsg

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
)

// ErrNotFound says that no folder has a message.
var ErrNotFound = errors.New("no .msg file")

// Library is the messages in some folders. It reads a file when its type is first
// asked for. It is not safe for concurrent use.
type Library struct {
	paths   map[string]string // by "package/msg/Name", "package/srv/Name" or "package/action/Name"
	types   map[string]*xtypes.Type
	reading []string
	visited map[string]bool
	entries int
	// find, if set, stands in for paths.
	find  func(key string) string
	files []string
}

// Type returns a message by its DDS name, "sensor_msgs::msg::dds_::Imu_", or by
// its ROS name, "sensor_msgs/msg/Imu" or "sensor_msgs/Imu". The parts of a service
// or an action are named as "std_srvs/srv/SetBool_Request" and "nav2_msgs/action/Spin_FeedbackMessage".
func (l *Library) Type(name string) (*xtypes.Type, error) {
	if scope, message, found := strings.Cut(name, "::dds_::"); found {
		name = strings.ReplaceAll(scope, "::", "/") + "/" + strings.TrimSuffix(message, "_")
	}
	t, err := l.message(keyOf(name))
	if err != nil {
		return nil, err
	}
	return t, t.Validate()
}

// Files lists those that have been read so far.
func (l *Library) Files() []string { return l.files }

func keyOf(name string) string {
	if strings.Count(name, "/") == 1 {
		return strings.Replace(name, "/", "/msg/", 1)
	}
	return name
}

// standard holds the messages that nearly every other one, or every action, uses.
var standard = map[string]string{
	"builtin_interfaces/msg/Time":     "int32 sec\nuint32 nanosec",
	"builtin_interfaces/msg/Duration": "int32 sec\nuint32 nanosec",
	"std_msgs/msg/Header":             "builtin_interfaces/Time stamp\nstring frame_id",
	"unique_identifier_msgs/msg/UUID": "uint8[16] uuid",
}

const goalID = "unique_identifier_msgs/UUID goal_id\n"

// actionParts has the messages that ROS 2 wraps the three sections of an action in. NAME stands for the action.
var actionParts = map[string]string{
	"SendGoal_Request":   goalID + "NAME_Goal goal",
	"SendGoal_Response":  "bool accepted\nbuiltin_interfaces/Time stamp",
	"GetResult_Request":  goalID,
	"GetResult_Response": "int8 status\nNAME_Result result",
	"FeedbackMessage":    goalID + "NAME_Feedback feedback",
}

// sections names those of each kind of file, in their order.
var sections = map[string][]string{"msg": {""}, "srv": {"Request", "Response"}, "action": {"Goal", "Result", "Feedback"}}

func (l *Library) pathOf(key string) string {
	if l.find != nil {
		return l.find(key)
	}
	return l.paths[key]
}

func (l *Library) message(key string) (*xtypes.Type, error) {
	if t := l.types[key]; t != nil {
		return t, nil
	}
	l.reading = append(l.reading, key)
	defer func() { l.reading = l.reading[:len(l.reading)-1] }()
	t, err := l.read(key)
	if err == nil {
		l.types[key] = t
	}
	return t, err
}

func (l *Library) read(key string) (*xtypes.Type, error) {
	words := strings.Split(key, "/")
	if len(words) != 3 || sections[words[1]] == nil {
		return nil, fmt.Errorf("%w for %q", ErrNotFound, key)
	}
	kind := words[1]
	whole := key
	part := ""
	if kind != "msg" {
		var name string
		name, part, _ = strings.Cut(words[2], "_")
		whole = words[0] + "/" + kind + "/" + name
	}
	path := l.pathOf(whole)
	switch {
	case path == "" && standard[key] != "":
		return l.parse(key, "", standard[key])
	case path == "":
		return nil, fmt.Errorf("%w for %q", ErrNotFound, strings.Replace(whole, "/msg/", "/", 1))
	case kind == "action" && actionParts[part] != "":
		return l.parse(key, path, strings.ReplaceAll(actionParts[part], "NAME", whole))
	}
	l.files = append(l.files, path)
	if strings.EqualFold(filepath.Ext(path), ".idl") {
		return l.readIDL(key, path)
	}
	text, err := textfile.Read(path, MaxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w for %q: %s is a link to nothing", ErrNotFound, key, path)
	} else if err != nil {
		return nil, err
	}
	text, err = section(path, text, sections[kind], part)
	if err != nil {
		return nil, err
	}
	return l.parse(key, path, text)
}

// section blanks the lines of a file's other sections, so that an error still has its line.
func section(path, text string, names []string, wanted string) (string, error) {
	lines := strings.Split(text, "\n")
	at := 0
	for i, line := range lines {
		code, _, _ := strings.Cut(line, "#")
		if strings.TrimSpace(code) == "---" {
			at++
			lines[i] = ""
		}
		if at == len(names) {
			return "", textfile.Position{File: path, Line: i + 1, Column: 1}.Errorf("one --- too many")
		}
		if names[at] != wanted {
			lines[i] = ""
		}
	}
	switch {
	case at < len(names)-1:
		return "", textfile.Position{File: path, Line: len(lines), Column: 1}.Errorf("expected --- before the %s", strings.ToLower(names[at+1]))
	case !slices.Contains(names, wanted):
		return "", fmt.Errorf("%w: %s has no part %q", ErrNotFound, path, wanted)
	}
	return strings.Join(lines, "\n"), nil
}
