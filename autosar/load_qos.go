package autosar

import (
	"path/filepath"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
)

// readProfiles takes the named profiles of a description, and those of its file.
func (l *loader) readProfiles(d *description) {
	if path := d.QoSFile.Text; path != "" {
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(l.path), path)
		}
		var err error
		l.library, err = dds.LoadSystem(path)
		if err != nil {
			l.fail(d.QoSFile.Line, "qos_file: %w", err)
		}
	}
	taken := map[string]int{}
	for _, entry := range d.Profiles {
		l.name("qos_profiles", entry.Name, taken)
		l.qos(&entry.QoS, defaultQoS(discovery.Volatile, 0), "") // one that nothing uses is checked too
		l.profiles = append(l.profiles, entry)
	}
}

// qos lays a profile over q, after the one that it names. A named profile sees only those above it, so none is its own base.
func (l *loader) qos(p *profile, q discovery.QoS, element string) discovery.QoS {
	layers := []*profile{p}
	for above := l.profiles; layers[0].Profile.Text != ""; {
		name := layers[0].Profile
		at := slices.IndexFunc(above, func(e profileEntry) bool { return e.Name.Text == name.Text })
		if at < 0 {
			q = l.fromFile(name, q, element)
			break
		}
		layers = slices.Insert(layers, 0, &above[at].QoS)
		above = above[:at]
	}
	for _, layer := range layers {
		layer.layOver(&q)
	}
	return q
}

func (l *loader) fromFile(name word, otherwise discovery.QoS, element string) discovery.QoS {
	if l.library == nil {
		var names []string
		for _, e := range l.profiles {
			names = append(names, e.Name.Text)
		}
		l.fail(name.Line, "profile: there is no QoS profile %q%s", name.Text, jsontree.Hint(name.Text, names))
		return otherwise
	}
	q, err := l.library.WriterQoS(name.Text, element)
	if err != nil {
		l.fail(name.Line, "profile: %w", err)
	}
	return q
}

func (l *loader) addInstances(s *Service, d *description) {
	for _, entry := range d.Instances {
		id := uint16(entry.ID)
		if _, known := s.Instances[id]; known {
			l.fail(d.Interface.Line, "instances: %d is listed twice", id)
		}
		own := InstanceQoS{Calls: l.qos(&entry.CallQoS, s.CallQoS, ""), Elements: map[string]discovery.QoS{}}
		for _, e := range entry.Elements {
			element, err := s.Published(e.Name.Text)
			if err != nil {
				l.fail(e.Name.Line, "elements: %w", err)
				return
			}
			own.Elements[element.Name] = l.qos(&e.QoS, element.QoS, element.Name)
		}
		if s.Instances == nil {
			s.Instances = map[uint16]InstanceQoS{}
		}
		s.Instances[id] = own
	}
}
