package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"
	"time"

	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

const (
	// secondInstanceWait is how long a second instance has to show, where the user has named none.
	secondInstanceWait = 700 * time.Millisecond
	// listenCache is how many samples wait for a slow reader of the output.
	listenCache = 4096
)

// A ServiceTarget says which instance of an AUTOSAR service to use.
type ServiceTarget struct {
	Service     *autosar.Service
	Participant dds.Config
	// Instance is nil for the only one that is offered. Unannounced uses it without waiting for its offer.
	Instance    *uint16
	Unannounced bool
	// Timeout is for finding the instance, and then for a reply.
	Timeout time.Duration
	OnFault func(autosar.Fault)
}

// A ServiceAction is something to do with an instance, whose input has been checked. It prints lines of DDS-JSON.
type ServiceAction func(ctx context.Context, c *autosar.Consumer, timeout time.Duration, out io.Writer) error

// Do finds the instance, and acts on it.
func (t *ServiceTarget) Do(ctx context.Context, action ServiceAction, out io.Writer) error {
	runtime, err := autosar.NewRuntime(autosar.Config{Participant: t.Participant, OnFault: t.OnFault})
	if err != nil {
		return err
	}
	defer runtime.Close()
	offer, err := t.find(ctx, runtime)
	if err != nil {
		return err
	}
	consumer, err := runtime.Consume(t.Service, offer)
	if err != nil {
		return err
	}
	return action(ctx, consumer, t.Timeout, out)
}

func (t *ServiceTarget) find(ctx context.Context, runtime *autosar.Runtime) (autosar.Offer, error) {
	s := t.Service
	wanted := t.Service.Interface
	var instances []uint16
	if t.Instance != nil {
		instances = []uint16{*t.Instance}
		wanted = fmt.Sprint(wanted, " ", *t.Instance)
		if t.Unannounced {
			return s.Offer(*t.Instance), nil
		}
	}
	offered := func(keep func(autosar.Offer) bool) (names []string) {
		for _, o := range runtime.Offers() {
			if keep(o) {
				names = append(names, fmt.Sprintf("%d (version %v)", o.Instance, o.Version))
			}
		}
		return slices.Compact(names)
	}
	patient, cancel := context.WithTimeout(ctx, t.Timeout)
	defer cancel()
	offer, err := runtime.Find(patient, s, instances...)
	if errors.Is(err, context.DeadlineExceeded) {
		hint := "for a provider that announces nothing, add --instance N --unannounced"
		if t.Participant.Protection.Required {
			hint = "the offer of a provider that adds no checksum is discarded"
		}
		if others := offered(func(o autosar.Offer) bool { return o.Interface == s.Interface }); len(others) > 0 {
			hint = "the instances on offer are " + text.List(others)
		}
		return offer, fmt.Errorf("nobody in domain %d has offered %s in a version that serves %v within %v; %s", t.Participant.Domain, wanted, s.Version, t.Timeout, hint)
	} else if err != nil || t.Instance != nil {
		return offer, err
	}
	select {
	case <-ctx.Done():
		return offer, ctx.Err()
	case <-time.After(secondInstanceWait):
	}
	if all := offered(s.Accepts); len(all) > 1 {
		return offer, fmt.Errorf("%s has the instances %s: name one with --instance", s.Interface, text.List(all))
	}
	return offer, nil
}

// once is an action that makes one call, and prints its result.
func once(result *xtypes.Type, call func(context.Context, *autosar.Consumer) (xtypes.Value, error)) ServiceAction {
	return func(ctx context.Context, c *autosar.Consumer, timeout time.Duration, out io.Writer) error {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		value, err := call(ctx, c)
		if failure, ok := errors.AsType[autosar.Error](err); ok {
			// The domain is text, as DDS-JSON writes a large number, so that no reader rounds it.
			type detail struct {
				Name   string `json:"name,omitempty"`
				Domain uint64 `json:"domain,string"`
				Code   int32  `json:"code"`
			}
			return errors.Join(err, json.NewEncoder(text.JSONWriter{Out: out}).Encode(map[string]detail{"error": {failure.Name, failure.Domain, failure.Code}}))
		} else if err == context.DeadlineExceeded { //nolint:errorlint // a wrapped one says that nothing was sent
			return fmt.Errorf("the request was sent, and no reply came within %v", timeout)
		} else if err != nil {
			return err
		}
		line, err := ddsjson.AppendValue(nil, result, value)
		if err == nil {
			_, err = out.Write(append(line, '\n'))
		}
		return err
	}
}

// CallMethod checks a method's in arguments, which are a JSON object.
func CallMethod(s *autosar.Service, name string, arguments []byte) (ServiceAction, error) {
	method, err := s.Method(name)
	if err != nil {
		return nil, err
	}
	// Each is read alone first, so that an error has its name. What is no object is refused below.
	var given map[string]json.RawMessage
	_ = json.Unmarshal(arguments, &given)
	for _, argument := range method.In {
		if value := given[argument.Name]; value != nil {
			if _, err := ddsjson.ParseValue("argument "+argument.Name+" of "+name, value, argument.Type); err != nil {
				return nil, err
			}
		}
	}
	in, err := ddsjson.ParseValue("the arguments of "+name, arguments, xtypes.StructOf("In", xtypes.Final, method.In...))
	if err != nil {
		return nil, err
	}
	for i, argument := range method.In {
		if in.At(i).IsZero() {
			return nil, fmt.Errorf("the arguments of %s: %q (%v) is missing", name, argument.Name, argument.Type)
		}
	}
	return once(xtypes.StructOf("Out", xtypes.Final, method.Out...), func(ctx context.Context, c *autosar.Consumer) (xtypes.Value, error) {
		out, err := c.Call(ctx, name, in.Items()...)
		return xtypes.List(out...), err
	}), nil
}

// GetField checks that a field can be read.
func GetField(s *autosar.Service, name string) (ServiceAction, error) {
	field, err := s.Field(name)
	if err != nil {
		return nil, err
	} else if !field.Getter {
		return nil, fmt.Errorf("field %s has no getter", name)
	}
	return once(field.Type, func(ctx context.Context, c *autosar.Consumer) (xtypes.Value, error) { return c.Get(ctx, name) }), nil
}

// SetField checks that a field can take a value.
func SetField(s *autosar.Service, name string, given []byte) (ServiceAction, error) {
	field, err := s.Field(name)
	if err != nil {
		return nil, err
	} else if !field.Setter {
		return nil, fmt.Errorf("field %s has no setter", name)
	}
	value, err := ddsjson.ParseValue("the value of "+name, given, field.Type)
	return once(field.Type, func(ctx context.Context, c *autosar.Consumer) (xtypes.Value, error) { return c.Set(ctx, name, value) }), err
}

// Listen checks the name of an event, a trigger or a notifier. The action ends after count samples or
// a duration, where they are not 0.
func Listen(s *autosar.Service, name string, count int, duration time.Duration) (ServiceAction, error) {
	element, err := s.Published(name)
	return func(ctx context.Context, c *autosar.Consumer, _ time.Duration, out io.Writer) error {
		subscription, err := c.Subscribe(name, listenCache)
		if err != nil {
			return err
		}
		arrived := make(chan struct{}, 1)
		subscription.OnReceive(func() {
			select {
			case arrived <- struct{}{}:
			default:
			}
		})
		var over <-chan time.Time
		if duration > 0 {
			over = time.After(duration)
		}
		for printed := 0; ; {
			select {
			case <-ctx.Done():
				return nil
			case <-over:
				return nil
			case <-arrived:
			}
			samples := subscription.Take()
			for range subscription.TakeTriggers() {
				samples = append(samples, autosar.Sample{SampleInfo: dds.SampleInfo{ReceptionTime: time.Now()}})
			}
			for _, sample := range samples {
				err := printSample(out, element.Type, sample)
				printed++
				if errors.Is(err, syscall.EPIPE) {
					return nil
				} else if err != nil || printed == count {
					return err
				}
			}
		}
	}, err
}

func printSample(out io.Writer, t *xtypes.Type, sample autosar.Sample) error {
	info := ddsjson.Info{Valid: true, SourceTime: sample.SourceTime, ReceptionTime: sample.ReceptionTime, Sequence: int64(sample.Sequence)}
	if t == nil {
		t = xtypes.StructOf("Trigger", xtypes.Final)
	} else {
		info.Writer = sample.Writer.GUID.Bytes()
	}
	line, err := ddsjson.AppendSample(nil, t, ddsjson.Sample{Info: info, Data: sample.Value})
	if err == nil {
		_, err = out.Write(append(line, '\n'))
	}
	return err
}
