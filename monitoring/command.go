package monitoring

import (
	"errors"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/xtypes"
)

// An Operation is one of the Administration service's, by its IDL name.
type Operation string

// The seven operations.
const (
	SetSubscriptionState    Operation = "set_subscription_state"
	UpdateSubscriptionState Operation = "update_subscription_state"
	SetLoggingVerbosity     Operation = "set_logging_verbosity"
	RequestResourceRegistry Operation = "request_resource_registry"
	RequestElementSnapshot  Operation = "request_observable_element_snapshot"
	RequestLoggingSnapshot  Operation = "request_logging_snapshot"
	RequestTypeDefinitions  Operation = "request_type_definitions"
)

var operations = []Operation{
	SetSubscriptionState, UpdateSubscriptionState, SetLoggingVerbosity,
	RequestResourceRegistry, RequestElementSnapshot, RequestLoggingSnapshot, RequestTypeDefinitions,
}

// ReadOnly reports whether the operation only asks for a copy, and changes no setting.
func (op Operation) ReadOnly() bool { return strings.HasPrefix(string(op), "request_") }

// The DDS return codes that a server answers with.
const (
	codeError            = 1
	codeBadParameter     = 3
	codeOutOfResources   = 5
	codeIllegalOperation = 12
)

// A CommandError is a server's refusal of an operation.
type CommandError struct {
	// Code is a DDS return code.
	Code    int32
	Message string
}

func (e *CommandError) Error() string { return e.Message }

func withCode(code int32, err error) error {
	if err == nil {
		return nil
	}
	return &CommandError{code, err.Error()}
}

// resultValue returns the body of a reply, under the label that the request had.
func (a *administrationTypes) resultValue(label int64, err error) xtypes.Value {
	if err == nil {
		return xtypes.Union(label, xtypes.Union(0, xtypes.List()))
	}
	refusal, ok := errors.AsType[*CommandError](err)
	if !ok {
		refusal = &CommandError{codeError, err.Error()}
	}
	exception := xtypes.List(xtypes.Int(int64(refusal.Code)), fitText(refusal.Message, 0))
	return xtypes.Union(label, xtypes.Union(a.exceptions[label], exception))
}

func resultOf(body xtypes.Value) error {
	_, result := body.Union()
	if label, exception := result.Union(); label != 0 {
		return &CommandError{int32(exception.At(0).Int()), exception.At(1).Text()}
	}
	return nil
}

// A Command is an operation with its arguments, for [Client.Call].
type Command struct {
	op        Operation
	arguments xtypes.Value
}

// Operation returns the command's operation.
func (c Command) Operation() Operation { return c.op }

// Selects returns a test of whether the selectors of a [Subscribe] or [AskValues] command pick an
// element of the resource at a path.
func (c Command) Selects() func(path string, class *Class, e *Element) bool {
	selections, _ := parseEach(c.arguments.At(0).Items(), parseSelector) // a bad selector picks nothing
	return func(path string, class *Class, e *Element) bool {
		return slices.ContainsFunc(selections, func(s *selection) bool { return s.elements(class)[class.Element(e.Suffix)] && s.path.Match(path) })
	}
}

// A Selector picks elements by name, in the resources that Path picks. See [PathSelector]. A name is a
// POSIX pattern, and one that picks a struct picks all that is in it.
type Selector struct {
	Path  string
	Names []string
}

// A Change adds elements to the subscribed ones, and then removes others.
type Change struct {
	Path        string
	Add, Remove []string
}

// A Verbosity is a log level for the roots that Path picks. No Facilities means all four.
type Verbosity struct {
	Path       string
	Level      Level
	Facilities []Facility
}

// Subscribe makes the selected elements the only ones that are sent for the caller.
func Subscribe(selectors ...Selector) Command {
	return command(SetSubscriptionState, selectors, Selector.value)
}

// Update changes which elements are sent.
func Update(changes ...Change) Command {
	return command(UpdateSubscriptionState, changes, func(c Change) xtypes.Value {
		return xtypes.List(xtypes.String(c.Path), listOf(c.Add, xtypes.String), listOf(c.Remove, xtypes.String))
	})
}

// SetVerbosity sets which log records are forwarded.
func SetVerbosity(levels ...Verbosity) Command {
	return command(SetLoggingVerbosity, levels, Verbosity.value)
}

// AskRegistry asks for the tree below each root that a path selector picks.
func AskRegistry(paths ...string) Command {
	return command(RequestResourceRegistry, paths, xtypes.String)
}

// AskValues asks for the present values of the selected elements.
func AskValues(selectors ...Selector) Command {
	return command(RequestElementSnapshot, selectors, Selector.value)
}

// AskLogs asks for the latest log records.
func AskLogs(levels ...Verbosity) Command {
	return command(RequestLoggingSnapshot, levels, Verbosity.value)
}

// AskTypes asks for the TypeObjects behind serialized TypeIdentifiers, and perhaps for the
// identifiers of the types that they use.
func AskTypes(withRequired bool, identifiers ...[]byte) Command {
	return Command{RequestTypeDefinitions, xtypes.List(listOf(identifiers, xtypes.Bytes), xtypes.Bool(withRequired))}
}

func command[T any](op Operation, items []T, value func(T) xtypes.Value) Command {
	return Command{op, xtypes.List(listOf(items, value))}
}

func listOf[T any](items []T, value func(T) xtypes.Value) xtypes.Value {
	values := make([]xtypes.Value, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return xtypes.List(values...)
}

func (s Selector) value() xtypes.Value {
	return xtypes.List(xtypes.String(s.Path), listOf(s.Names, xtypes.String))
}

func (v Verbosity) value() xtypes.Value {
	if len(v.Facilities) == 0 {
		v.Facilities = facilities
	}
	return xtypes.List(xtypes.String(v.Path), listOf(v.Facilities, func(f Facility) xtypes.Value {
		return xtypes.List(xtypes.Int(int64(v.Level)), xtypes.Uint(uint64(f)))
	}))
}
