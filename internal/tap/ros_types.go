package tap

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/ament"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/internal/source/proc"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/rosmsg"
)

// ROSTypes finds the definitions of ROS 2 messages, which no peer serves through DDS. It is safe for concurrent use.
// A nil one finds none.
type ROSTypes struct {
	procRoot string

	mu  sync.Mutex
	own *rosmsg.Library
	// installed has the messages of each participant's process, or nil.
	installed map[wire.GUIDPrefix]*rosmsg.Library
}

// NewROSTypes returns a finder that looks for processes in procRoot.
func NewROSTypes(procRoot string) *ROSTypes {
	return &ROSTypes{procRoot: procRoot, own: ament.Own(), installed: map[wire.GUIDPrefix]*rosmsg.Library{}}
}

var errNoDefinition = errors.New("its definition is not in the AMENT_PREFIX_PATH of its process or of ddsmond, and its node does not describe it")

// live returns the type of an endpoint: from its own process's files; else from its node; else from ddsmond's
// files, which may be of another version.
func (r *ROSTypes) live(ctx context.Context, via *dds.Participant, e *discovery.EndpointData) (*xtypes.Type, error) {
	if _, isROS := ros.TypeName(e.TypeName); r == nil || !isROS {
		return nil, errNoInformation
	}
	var owner *discovery.ParticipantData
	for _, remote := range via.Remotes() {
		if remote.Data.Prefix == e.GUID.Prefix {
			owner = remote.Data
		}
	}
	if owner == nil {
		return r.local(e)
	}
	if t, err := r.ofProcess(owner, e); err == nil {
		return t, nil
	}
	if t := askNode(ctx, via, owner, e); t != nil {
		return t, nil
	}
	return r.local(e)
}

func (r *ROSTypes) ofProcess(owner *discovery.ParticipantData, e *discovery.EndpointData) (*xtypes.Type, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	library, known := r.installed[owner.Prefix]
	if !known {
		library = ament.Of(r.procRoot, r.processOf(owner))
		if len(r.installed) >= maxWriters {
			clear(r.installed)
		}
		r.installed[owner.Prefix] = library
	}
	if library == nil {
		return nil, errNoDefinition
	}
	return library.Type(e.TypeName)
}

func (r *ROSTypes) processOf(owner *discovery.ParticipantData) *fact.Process {
	source := proc.New(r.procRoot)
	defer source.Close()
	var from netip.AddrPort
	for _, locator := range owner.MetatrafficUnicast {
		if at, ok := locator.UDP(); ok && !from.IsValid() {
			from = at
		}
	}
	return source.Process(source.Track(owner, from).Process)
}

// local returns the type of an endpoint from ddsmond's own files.
func (r *ROSTypes) local(e *discovery.EndpointData) (*xtypes.Type, error) {
	if _, isROS := ros.TypeName(e.TypeName); r == nil || !isROS {
		return nil, errNoInformation
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	t, err := r.own.Type(e.TypeName)
	if errors.Is(err, rosmsg.ErrNotFound) {
		return nil, errNoDefinition
	} else if err != nil {
		return nil, err
	}
	return t, nil
}

// withUsedMessages appends an IDL file to paths, after the files of the ROS 2 messages that it uses with no #include.
// They are looked for as PACKAGE/msg/NAME.idl, in each folder and beside the file's own package.
func withUsedMessages(paths []string, path string, folders []string, depth int) []string {
	text, _ := textfile.Read(path, rosmsg.MaxFileSize) // the parser reports a file that cannot be read
	if !strings.Contains(text, "::msg::") {
		return append(paths, path)
	}
	for _, key := range rosmsg.References(text) {
		for _, folder := range append(slices.Clone(folders), filepath.Join(path, "..", "..", "..")) {
			used := filepath.Join(folder, key+".idl")
			if _, err := os.Stat(used); err != nil {
				continue
			}
			if depth < xtypes.MaxTypeDepth && !strings.Contains(text, key+".idl") && !slices.Contains(paths, used) {
				// Listing it while its own are looked for ends a circle.
				paths = withUsedMessages(append(paths, used), used, folders, depth+1)
				at := slices.Index(paths, used)
				paths = slices.Delete(paths, at, at+1)
			}
			break
		}
	}
	return append(paths, path)
}
