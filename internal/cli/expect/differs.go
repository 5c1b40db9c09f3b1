package expect

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
)

// unannounced lists the policies that a report cannot vouch for.
var unannounced = []string{"resource_limits", "durability_service", "type_consistency"}

// A difference is one thing in which a live endpoint is not as wished.
type difference struct {
	What     string          `json:"what"`
	Expected json.RawMessage `json:"expected"`
	Actual   json.RawMessage `json:"actual"`
}

type differingEndpoint struct {
	live        *report.Endpoint
	differences []difference
}

// compare pairs the wished endpoints with live ones: first those that are just as wished, then the rest.
func (w *wish) compare(live []*report.Endpoint) (same int, different []differingEndpoint, missing []wishedEndpoint) {
	free := slices.Clone(live)
	take := func(e wishedEndpoint, exact bool) *report.Endpoint {
		at := slices.IndexFunc(free, func(l *report.Endpoint) bool {
			return l != nil && l.Kind == e.kind && ros.Spells(e.Topic.Name, string(l.Topic)) && (l.Domain == nil || *l.Domain == e.domain) &&
				(!exact || len(e.differences(l)) == 0)
		})
		if at < 0 {
			return nil
		}
		found := free[at]
		free[at] = nil
		return found
	}
	var rest []wishedEndpoint
	for _, e := range w.endpoints {
		if take(e, true) == nil {
			rest = append(rest, e)
		}
	}
	for _, e := range rest {
		if l := take(e, false); l != nil {
			different = append(different, differingEndpoint{l, e.differences(l)})
		} else {
			missing = append(missing, e)
		}
	}
	return len(w.endpoints) - len(rest), different, missing
}

func (e wishedEndpoint) differences(live *report.Endpoint) (found []difference) {
	if name := e.Topic.TypeName; name != "" && name != string(live.Type) && (live.ROS == nil || name != live.ROS.Type) {
		expected, _ := json.Marshal(name) // text always can be
		actual, _ := json.Marshal(live.Type)
		found = append(found, difference{"type", expected, actual})
	}
	encode := dds.ReaderQoSJSON
	if e.kind == report.Writer {
		encode = dds.WriterQoSJSON
	}
	var policies map[string]json.RawMessage
	_ = json.Unmarshal(encode(&e.QoS), &policies) // it is an object
	for _, name := range e.Stated {
		expected := essence(name, policies[name])
		actual := essence(name, live.QoS[name])
		// Peers need not announce their history.
		if !slices.Contains(unannounced, name) && (name != "history" || live.QoS[name] != nil) && !bytes.Equal(expected, actual) {
			found = append(found, difference{name, expected, actual})
		}
	}
	return found
}

// essence returns a policy in one spelling, without what no peer can tell or what means nothing.
func essence(name string, policy json.RawMessage) json.RawMessage {
	var members map[string]any
	_ = json.Unmarshal(policy, &members) // an absent policy is null
	delete(members, "max_blocking_time")
	if name == "history" && members["kind"] == "KEEP_ALL_HISTORY_QOS" {
		delete(members, "depth")
	}
	text, _ := json.Marshal(members) // it came from JSON
	return text
}

func (d differingEndpoint) finding(a *report.Application) report.Finding {
	var words, names []string
	for _, each := range d.differences {
		words = append(words, fmt.Sprintf("its %s is %s, not %s", each.What, each.Actual, each.Expected))
		names = append(names, each.What)
	}
	return report.Finding{
		Code: doctor.ExpectedDiffers.Code, Topic: string(d.live.Topic), Domain: d.live.Domain, Subjects: []string{a.Path}, Endpoints: []string{d.live.GUID},
		Summary:  fmt.Sprintf("The %s of %s in %s is not as expected: %s.", d.live.Kind, ros.Display(string(d.live.Topic)), a.Name, strings.Join(words, "; ")),
		Evidence: evidenceJSON(doctor.Evidence{"differences": d.differences}),
		Fix:      fmt.Sprintf("Correct its %s in %s; or if the change is meant, write the system file anew with `ddsmond dump`.", doctor.Few(names), a.Name),
	}
}
