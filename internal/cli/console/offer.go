package console

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/textfile"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// A StandIn provides a service as it is told to, and prints its calls.
type StandIn struct {
	service  *autosar.Service
	config   autosar.ProviderConfig
	provider *autosar.Provider

	mu      sync.Mutex
	out     io.Writer
	answers map[string]answer
}

// An answer is the out arguments of a method, or its error.
type answer struct {
	out     xtypes.Value
	failure error
}

// NewStandIn checks the first values of fields and the answers of methods, which are a JSON object.
func NewStandIn(s *autosar.Service, initial []byte, out io.Writer) (*StandIn, error) {
	p := &StandIn{service: s, out: out, answers: map[string]answer{}}
	p.config = autosar.ProviderConfig{
		Initial: map[string]xtypes.Value{},
		Methods: map[string]func(context.Context, []xtypes.Value) ([]xtypes.Value, error){},
		Setters: map[string]func(context.Context, xtypes.Value) (xtypes.Value, error){},
	}
	for _, m := range s.Methods {
		p.config.Methods[m.Name] = func(_ context.Context, in []xtypes.Value) ([]xtypes.Value, error) { return p.call(&m, in) }
	}
	for _, f := range s.Fields {
		p.config.Setters[f.Name] = func(_ context.Context, asked xtypes.Value) (xtypes.Value, error) {
			p.print("set", f.Name, f.Type, asked)
			return asked, nil
		}
	}
	return p, p.obey("--initial", initial)
}

// Run offers an instance until ctx ends. An order that is wrong is told of, and the offer stays.
func (p *StandIn) Run(ctx context.Context, config autosar.Config, instance uint16, orders io.Reader, note func(string)) error {
	runtime, err := autosar.NewRuntime(config)
	if err != nil {
		return err
	}
	defer runtime.Close()
	p.provider, err = runtime.Offer(p.service, instance, p.config)
	if err != nil {
		return err
	}
	note(fmt.Sprintf("offering %s %v as instance %d", p.service.Interface, p.service.Version, instance))
	err = jsontree.Stream(ctx, orders, func(text []byte, line int) error {
		if err := p.obey("standard input", text); err != nil {
			note(textfile.FromLine(err, line).Error())
		}
		return nil
	})
	if err != nil && ctx.Err() == nil {
		return err
	}
	<-ctx.Done()
	return nil
}

// obey checks all of an object before it acts on any of it.
func (p *StandIn) obey(source string, text []byte) error {
	var steps []func() error
	err := jsontree.Read(source, string(text), func(root *jsontree.Node) {
		for _, n := range root.Members() {
			steps = append(steps, p.step(n))
		}
	})
	for i := 0; i < len(steps) && err == nil; i++ {
		err = steps[i]()
	}
	return err
}

func (p *StandIn) step(n *jsontree.Node) func() error {
	s := p.service
	if method, err := s.Method(n.Key); err == nil {
		a := answerOf(method, n)
		return func() error {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.answers[method.Name] = a
			return nil
		}
	}
	elements := slices.Concat(s.Fields, s.Events, s.Triggers)
	at := slices.IndexFunc(elements, func(e autosar.Element) bool { return e.Name == n.Key })
	switch {
	case at < 0:
		var names []string
		for _, e := range elements {
			names = append(names, e.Name)
		}
		for _, m := range s.Methods {
			names = append(names, m.Name)
		}
		n.UnknownKey(names)
	case at >= len(s.Fields) && p.provider == nil:
		n.Failf("%s has no first value: send it from standard input", n.Key)
	case elements[at].Type == nil:
		return func() error { return p.provider.Fire(n.Key) }
	}
	value := valueOf(n, elements[at].Type)
	return func() error {
		switch {
		case at >= len(s.Fields):
			return p.provider.Send(n.Key, value)
		case p.provider != nil:
			return p.provider.Update(n.Key, value)
		}
		p.config.Initial[n.Key] = value
		return nil
	}
}

func valueOf(n *jsontree.Node, t *xtypes.Type) xtypes.Value {
	value, err := ddsjson.ParseValue(n.Key, []byte(n.Source()), t)
	if fault, ok := errors.AsType[*textfile.Error](err); ok {
		err = fault.Err
	}
	if err != nil {
		n.Failf("%s: %w", n.Key, err)
	}
	return value
}

func answerOf(method *autosar.Method, n *jsontree.Node) answer {
	if !n.Is(jsontree.String) || len(method.Errors) == 0 {
		return answer{out: valueOf(n, xtypes.StructOf("Out", xtypes.Final, method.Out...))}
	}
	var names []string
	for _, e := range method.Errors {
		names = append(names, e.Name)
	}
	return answer{failure: method.Errors[n.Choice(names...)]}
}

// call answers as it was last told to. An inout argument that it was not told goes back as it came.
func (p *StandIn) call(method *autosar.Method, in []xtypes.Value) ([]xtypes.Value, error) {
	arguments := xtypes.StructOf("In", xtypes.Final, method.In...)
	p.print("call", method.Name, arguments, xtypes.List(in...))
	p.mu.Lock()
	defer p.mu.Unlock()
	a := p.answers[method.Name]
	out := make([]xtypes.Value, len(method.Out))
	for i, m := range method.Out {
		out[i] = a.out.At(i)
		if at := arguments.Index(m.Name); at >= 0 && out[i].IsZero() {
			out[i] = in[at]
		}
	}
	return out, a.failure
}

func (p *StandIn) print(verb, name string, t *xtypes.Type, value xtypes.Value) {
	data, _ := ddsjson.AppendValue(nil, t, value) // it was just decoded as t
	p.mu.Lock()
	defer p.mu.Unlock()
	_, _ = p.out.Write(append(jsontree.With(verb, jsontree.Str(name)).With("data", data).Raw(), '\n')) // consumers are served with no output too
}
