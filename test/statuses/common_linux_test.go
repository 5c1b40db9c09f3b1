package statuses

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/test/harness"
)

type check func(harness.Report) error

// await returns the first report that passes all checks.
func await(daemon *harness.Daemon, checks ...check) harness.Report {
	return daemon.Await(func(r harness.Report) error {
		var problems []error
		for _, c := range checks {
			problems = append(problems, c(r))
		}
		return errors.Join(problems...)
	})
}

func lacks(what string, entity any) error {
	text, _ := json.Marshal(entity)
	return fmt.Errorf("not %s: %s", what, text)
}

func endpoint(guid, what string, holds func(*report.Endpoint) bool) check {
	return func(r harness.Report) error {
		if e := r.Endpoint(guid); e == nil || !holds(e) {
			return lacks(what, e)
		}
		return nil
	}
}

func participant(prefix, what string, holds func(*report.Participant) bool) check {
	return func(r harness.Report) error {
		if p := r.Participant(prefix); p == nil || !holds(p) {
			return lacks(what, p)
		}
		return nil
	}
}

func status(guid, name string, count int, origin string) check {
	return endpoint(guid, fmt.Sprint(name, " ", count, " from ", origin), func(e *report.Endpoint) bool {
		return e.Statuses[name] == report.Status{Count: int64(count), Origin: origin}
	})
}

func near(figure *float64, want float64) bool {
	return figure != nil && math.Abs(*figure-want) <= want/10
}

// latest returns an endpoint's last event of a name.
func latest(p *harness.Peer, endpoint int, name string) (last harness.Event) {
	for _, e := range p.Events(name) {
		if e.Endpoint == endpoint {
			last = e
		}
	}
	return last
}
