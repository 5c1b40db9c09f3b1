package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/output/terminal"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// Start runs each part as a process of this executable, with the arguments that arguments gives for
// its name. A part ends when its standard input does, so none outlives this process.
func Start(arguments func(part string) []string) (stop func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	var inputs []io.Closer
	var processes []*exec.Cmd
	stop = func() {
		for _, input := range inputs {
			input.Close()
		}
		for _, process := range processes {
			_ = process.Wait() // a part has told its own error
		}
	}
	for _, p := range robot {
		process := exec.Command(self, arguments(p.name)...)
		process.Stderr = os.Stderr
		input, err := process.StdinPipe()
		err = errors.Join(err, process.Start())
		if err != nil {
			stop()
			return nil, fmt.Errorf("cannot start the robot's %s: %w", p.name, err)
		}
		inputs = append(inputs, input)
		processes = append(processes, process)
	}
	return stop, nil
}

// Parts is the number of the robot's processes.
func Parts() int { return len(robot) }

// patience is how long the diagnosis may take before it is shown as it is.
const patience = 8 * time.Second

// Diagnosis returns the report once it has the planted faults.
func Diagnosis(ctx context.Context, registry *monitoring.Registry) *report.Report {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		r := report.Build(registry, time.Now())
		if r.Count(report.Error)+r.Count(report.Warning) >= Faults && len(r.Applications) >= len(robot) || ctx.Err() != nil {
			return r
		}
		select {
		case <-ctx.Done():
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// Why shows what `ddsmond why` says of the first topic that has an error.
func Why(r *report.Report, style terminal.Style) string {
	for _, f := range r.Findings {
		if f.Topic != "" {
			topic := ros.Display(f.Topic)
			why := r.Why(topic, terminal.ApplicationNames(r))
			why.Findings = nil // they stand above
			return "\n$ ddsmond why " + topic + "\n" + terminal.Why(why, style)
		}
	}
	return ""
}
