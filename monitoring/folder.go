package monitoring

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// folderMark is the TOPIC_DATA of a writer whose model is a folder's.
const folderMark = "ddsmond.model_dir"

// A folderModel is what a model has that takes the place of the built-in one.
type folderModel struct {
	// types are those of the three topics, with the folder's own registry and log types.
	types map[string]*xtypes.Type
	// cut is the same model for a stack that leaves members out of a view.
	cut *Model
}

// LoadModelDir returns the model of the IDL files in a folder, such as OMG's, with no built-in class. Its types
// follow the letter of the standard (Monitoring 1.0, 7.6), or are the folder's own Periodic and Event if it has
// them. It is for [ServerConfig.Model] and [ClientConfig.Model].
func LoadModelDir(dir string) (*Model, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if name := entry.Name(); strings.EqualFold(filepath.Ext(name), ".idl") && !strings.HasPrefix(name, ".") && !entry.IsDir() {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s has no .idl file", dir)
	}
	// XTypes makes a type with no annotation appendable.
	spec, err := idl.Options{IncludeDirs: []string{dir}, Extensibility: xtypes.Appendable}.ParseFiles(paths...)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(spec.Types, isResource) {
		return nil, fmt.Errorf("%s: no struct has the @resource annotation", dir)
	}
	source := folder{spec, map[*xtypes.Type]*xtypes.Type{}}
	m, err := source.model(true)
	if err != nil {
		return nil, err
	}
	m.folder.cut, err = source.model(false)
	return m, err
}

type folder struct {
	*idl.Spec
	grafts map[*xtypes.Type]*xtypes.Type
}

func (f folder) model(wholeViews bool) (*Model, error) {
	m := &Model{byID: map[uint32]*Class{}, announced: []byte(folderMark), folder: &folderModel{types: map[string]*xtypes.Type{}}}
	if err := f.addClasses(m, wholeViews); err != nil {
		return nil, err
	}
	m.deriveTopicTypes(func(name string) *xtypes.Type { return f.graft(builtinType(name)) })
	for _, topic := range topics {
		t := m.ownType(topic)
		if wholeViews {
			t = cmp.Or(f.find(t.Name), t)
		}
		if _, err := xtypes.NewCodec(t); err != nil {
			return nil, fmt.Errorf("%s cannot be sent: %w", t.Name, err)
		}
		m.folder.types[topic] = t
	}
	m.deriveTopicTypes(builtinType)
	for _, topic := range topics {
		if t := m.wireType(topic); t.Resolve().Kind != xtypes.KindStruct {
			return nil, fmt.Errorf("%s: %s is not a struct", f.Position(t), t.Name)
		}
	}
	var err error
	m.admin, err = f.administration()
	return m, err
}

func (f folder) addClasses(m *Model, wholeViews bool) error {
	fault := func(t *xtypes.Type, err error) error {
		return fmt.Errorf("%s: struct %s: %w", f.Position(t), t.Name, err)
	}
	for _, t := range f.Types {
		if resource, _ := t.Annotations.Find("resource"); isResource(t) {
			if err := m.declare(t, resource, f.Types); err != nil {
				return fault(t, err)
			}
		}
	}
	views := viewTypes{}
	for _, c := range m.classes {
		c.wholeViews = wholeViews
		// The text's Topic requires "type", which is no class of a model (Monitoring 1.0, 7.4.9.1.7.2).
		c.Requires = slices.DeleteFunc(c.Requires, func(name string) bool { return xtypes.HashID(name) == typeClassID })
		if err := m.complete(c, &views); err != nil {
			return fault(c.declared, err)
		}
		c.adoptNames(BuiltinModel().Class(c.Name))
	}
	return nil
}

// find returns the folder's type for one of the built-in model's. The text and the IDL disagree on the modules.
func (f folder) find(name string) *xtypes.Type {
	return cmp.Or(f.Type(name), f.Type("monitoring::"+localName(name)), f.Type(distributionModule+localName(name)))
}

// graft returns the folder's type for a built-in one, or else a copy that uses the folder's wherever it has one.
func (f folder) graft(t *xtypes.Type) *xtypes.Type {
	if t == nil || f.grafts[t] != nil {
		return f.grafts[t]
	}
	if t.Name != "" && f.find(t.Name) != nil {
		return f.find(t.Name)
	}
	grafted := new(*t)
	f.grafts[t] = grafted
	grafted.Elem = f.graft(t.Elem)
	grafted.Members = slices.Clone(t.Members)
	for i := range grafted.Members {
		grafted.Members[i].Type = f.graft(t.Members[i].Type)
	}
	return grafted
}

func (f folder) administration() (*administrationTypes, error) {
	a := deriveAdministration(f.service(), func(hash int64) []int64 { return []int64{hash} })
	request := f.find("monitoring::AdministrationRequest")
	reply := f.find("monitoring::AdministrationReply")
	if request != nil && reply != nil {
		for _, t := range []*xtypes.Type{request, reply} {
			if len(t.Resolve().Fields()) != 2 || t.Resolve().Kind != xtypes.KindStruct || bodyOf(t).Kind != xtypes.KindUnion {
				return nil, fmt.Errorf("%s: %s is not a struct of a DDS-RPC header and a union", f.Position(t), t.Name)
			}
		}
		a.use(request, reply)
	}
	_, requestErr := xtypes.NewCodec(a.request)
	_, replyErr := xtypes.NewCodec(a.reply)
	if err := errors.Join(requestErr, replyErr); err != nil {
		return nil, fmt.Errorf("the Administration service cannot be offered: %w", err)
	}
	return a, nil
}

func (f folder) service() *idl.Interface {
	if at := slices.IndexFunc(f.Interfaces, func(i *idl.Interface) bool { return localName(i.Name) == "Administration" }); at >= 0 {
		return f.Interfaces[at]
	}
	service := *builtinSpec().Interfaces[0]
	service.Operations = slices.Clone(service.Operations)
	for i := range service.Operations {
		op := &service.Operations[i]
		op.Raises = []*xtypes.Type{f.graft(op.Raises[0])}
		op.Params = slices.Clone(op.Params)
		for j := range op.Params {
			op.Params[j].Type = f.graft(op.Params[j].Type)
		}
	}
	return &service
}
