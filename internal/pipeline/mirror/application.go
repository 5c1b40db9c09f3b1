package mirror

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

// namePartLength keeps an application's host and pid in its path, however long its name.
const namePartLength = 90

type application struct {
	resource *monitoring.Resource
	// logged is the state that the log last told.
	logged graph.State
}

// nameOf gives "lidar(host=rover;pid=812)", which is the same for every agent that knows as much.
func nameOf(a *graph.Application, more ...string) string {
	var details []string
	if a.Host != "" {
		details = append(details, "host="+text.Clip(a.Host, namePartLength))
	}
	if a.PID != 0 {
		details = append(details, "pid="+strconv.Itoa(a.PID))
	}
	name := text.Clip(a.Name, namePartLength)
	details = append(details, more...)
	if len(details) > 0 {
		name += "(" + strings.Join(details, ";") + ")"
	}
	return name
}

// pathOf returns an application's path, or the one that it would have.
func (m *Mirror) pathOf(a *graph.Application) string {
	if known := m.applications[a]; known != nil && known.resource != nil {
		return known.resource.Path()
	}
	return "/applications/" + strings.ReplaceAll(text.Printable(nameOf(a)), "/", "%2F")
}

func (m *Mirror) writeApplication(a *graph.Application, aspects graph.Aspect) {
	known := m.applications[a]
	if known == nil {
		name := nameOf(a)
		if m.tx.Child(nil, "application", name) != nil && len(a.Participants) > 0 {
			name = nameOf(a, "id="+a.Participants[0].Data.Prefix.String())
		}
		known = &application{resource: m.create(monitoring.Spec{Class: "application", Name: name})}
		m.applications[a] = known
		m.logLife(known, a, monitoring.Informational, "application_arrived", "arrived")
	}
	s := m.at(known.resource)
	if aspects&graph.Identity != 0 {
		describeApplication(s, a)
		m.logState(known, a)
	}
	usage := valueOf(a.Usage)
	measured := a.Usage != nil && usage.State != fact.Exited
	if aspects&graph.Counts != 0 {
		s.text("unobservable", cmp.Or(a.Unobservable, usage.Unobservable))
		process := s.in("process").when(measured).count("threads", uint64(usage.Threads))
		if a.Process != nil {
			process.integer("uptime_seconds", max(0, int(m.graph.Since(a.Process.Started).Seconds())))
		}
		process.in("cpu").number("user_seconds_total", usage.UserSeconds).number("kernel_seconds_total", usage.KernelSeconds)
		process.in("memory_usage").count("resident_memory_bytes", usage.ResidentBytes).count("virtual_memory_bytes", usage.VirtualBytes)
		process.in("io").optional("read_bytes_total", usage.ReadBytes).optional("written_bytes_total", usage.WrittenBytes)
		process.when(usage.Descriptors != nil).integer("open_descriptors", valueOf(usage.Descriptors))
	}
	if aspects&graph.Rates != 0 || !measured {
		s.in("process").when(measured).stat("cpu_usage", a.CPU.Summary, 100)
	}
}

func describeApplication(s setter, a *graph.Application) {
	s.presence(a.State == graph.Alive).state(a.State).text("name", a.Name).text("hostname", a.Host).flag("is_local", a.Local)
	s.when(a.PID > 0).integer("process_id", a.PID)
	s.integer("recent_restarts", len(a.Restarts))
	nodes := a.Nodes()
	s.when(len(nodes) > 0).set("ros_nodes", listOf(nodes, xtypes.String))
	if p := a.Process; p != nil {
		s.number("process_start_time_seconds", seconds(p.Started)).text("container_id", p.Container)
		s.in("container").optional("memory_limit_bytes", p.MemoryLimitBytes).when(p.CPULimitCores != nil).number("cpu_limit_cores", valueOf(p.CPULimitCores))
	}
}

func (m *Mirror) removeApplication(a *graph.Application) {
	if known := m.applications[a]; known != nil {
		m.logState(known, a)
		m.at(known.resource).presence(false).state(a.State)
		m.tx.Delete(known.resource)
		delete(m.applications, a)
	}
}

func (m *Mirror) logState(known *application, a *graph.Application) {
	if known.logged == a.State {
		return
	}
	known.logged = a.State
	switch a.State {
	case graph.Alive:
		m.logLife(known, a, monitoring.Informational, "application_returned", "is back")
	case graph.Left:
		m.logLife(known, a, monitoring.Informational, "application_left", "left")
	default:
		m.logLife(known, a, monitoring.Error, "application_lost", "is lost: "+a.State.String())
	}
}

func (m *Mirror) logLife(known *application, a *graph.Application, level monitoring.Level, id, what string) {
	if known.resource != nil {
		m.log(known.resource, recordOf(a, monitoring.LogRecord{
			Time: m.graph.Now, Facility: monitoring.Middleware, Level: level, ID: id, Message: fmt.Sprintf("application %s %s", a, what),
		}))
	}
}

// recordOf names an application in a record.
func recordOf(a *graph.Application, record monitoring.LogRecord) monitoring.LogRecord {
	record.Host = a.Host
	record.Application = a.Name
	if a.PID > 0 {
		record.Process = strconv.Itoa(a.PID)
	}
	return record
}

// forward reports false for an application that has no resource.
func (m *Mirror) forward(a *graph.Application, record monitoring.LogRecord) bool {
	known := m.applications[a]
	if known == nil || known.resource == nil || m.Forward == nil {
		return false
	}
	m.Forward(known.resource, recordOf(a, record))
	return true
}

type saying struct {
	application *graph.Application
	record      monitoring.LogRecord
}

// Say has a record that an application has logged forwarded with the next update, which may bring the application.
func (m *Mirror) Say(a *graph.Application, record monitoring.LogRecord) {
	m.said = append(m.said, saying{a, record})
}

func (m *Mirror) forwardSayings() {
	m.said = slices.DeleteFunc(m.said, func(s saying) bool { return m.forward(s.application, s.record) })
}
