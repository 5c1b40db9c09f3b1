package tap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// announcedID returns the identifier of an endpoint's type, or zero.
func announcedID(e *discovery.EndpointData) xtypes.TypeID {
	information, _ := xtypes.ParseTypeInformation(e.TypeInformation) // bad information counts as none
	return information.Best()
}

// chooseType returns the type to read a writer's samples with. A file's type that
// has the announced hash comes first, since it tells int8 from char. Next is what
// the writer serves, unless that has no names. form is that of the first sample.
func (p *printer) chooseType(w *writer, form cdr.Header) (t *xtypes.Type, certain bool, err error) {
	id := announcedID(w.EndpointData)
	candidates, err := p.Files.Find(w.TypeName)
	if at := slices.IndexFunc(candidates, func(t *xtypes.Type) bool { return err == nil && hashesTo(t, id) }); at >= 0 {
		return candidates[at], true, nil
	}
	switch {
	case w.served != nil && id.Complete && (p.Files == nil || p.Files.chosen == ""):
		return w.served, true, nil
	case err == nil:
		return p.Files.bestFit(candidates, form, w), false, nil
	case w.found != nil && errors.Is(err, errNotInFiles):
		return w.found, false, nil
	case w.served != nil && errors.Is(err, errNotInFiles):
		p.notef("the writer %v serves its type without names; --idl FILE would give them", w.GUID)
		return w.served, true, nil
	}
	return nil, false, p.untyped(w, err)
}

func hashesTo(t *xtypes.Type, id xtypes.TypeID) bool {
	return !id.IsZero() && slices.ContainsFunc([]xtypes.Dialect{xtypes.Cyclone010, xtypes.Standard}, func(d xtypes.Dialect) bool {
		description, err := xtypes.Describe(t, d)
		return err == nil && (description.Information.Complete.ID == id || description.Information.Minimal.ID == id)
	})
}

// bestFit picks among the readings of a file. XCDR2 shows the extensibility of
// the outermost type. For the types within, the vendor's compiler decides.
func (f *Files) bestFit(candidates []*xtypes.Type, form cdr.Header, w *writer) *xtypes.Type {
	fitting := slices.DeleteFunc(slices.Clone(candidates), func(t *xtypes.Type) bool {
		return form.Encoding.Version2() && cdr.Form(t.Resolve().Extensibility) != form.Form
	})
	if len(fitting) == 0 {
		return candidates[0]
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	assumesAppendable := w.dialect() == xtypes.FastDDS || w.vendor() == wire.VendorConnext || w.vendor() == wire.VendorOpenDDS
	if twin := f.idl.appendable[fitting[0]]; assumesAppendable && slices.Contains(fitting, twin) {
		return twin
	}
	return fitting[0]
}

func (p *printer) untyped(w *writer, fromFiles error) error {
	if !errors.Is(fromFiles, errNotInFiles) {
		return &InputError{fromFiles}
	}
	var s strings.Builder
	fmt.Fprintf(&s, "the type %q of topic %q is not known: ", w.TypeName, w.Topic)
	if w.unserved == nil || errors.Is(w.unserved, errNoInformation) {
		fmt.Fprintf(&s, "its writer (%v) serves no types", w.vendor().Name())
	} else {
		fmt.Fprintf(&s, "%v", w.unserved)
	}
	switch _, isROS := ros.TypeName(w.TypeName); {
	case p.Deliver != nil && p.Files.IsEmpty():
		return errors.New(s.String() + ". Name a file that has it in the mapping's idl")
	case p.Deliver != nil:
		return fmt.Errorf("%s, and %w", s.String(), fromFiles)
	case !p.Files.IsEmpty():
		fmt.Fprintf(&s, ", and %v. Pick a type with --type NAME", fromFiles)
	case isROS:
		s.WriteString(". Give its .msg files with --msg FOLDER, such as /opt/ros/humble/share, or its IDL with --idl FILE")
	default:
		s.WriteString(". Give its IDL, DDS-JSON or DDS-XML file with --idl FILE")
	}
	return errors.New(s.String() + ", or print the bytes with --raw")
}

func (w *writer) vendor() (id wire.VendorID) {
	if w.owner != nil {
		id = w.owner.Vendor
	}
	return id
}

func (w *writer) dialect() xtypes.Dialect {
	d := dds.DialectOf(w.owner)
	if original, relayed := own.RelayedDialect(w.EndpointData); relayed && w.owner != nil && own.Is(w.owner) {
		d = original
	}
	if _, isROS := ros.TypeName(w.TypeName); isROS && d == xtypes.FastDDS {
		return xtypes.FastCDR1 // ROS 2 keeps four bytes for a wide character on every Fast DDS
	}
	return d
}
