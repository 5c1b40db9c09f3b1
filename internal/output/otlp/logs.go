package otlp

import (
	"context"
	"maps"
	"slices"
	"time"

	collector "go.opentelemetry.io/proto/slim/otlp/collector/logs/v1"
	logs "go.opentelemetry.io/proto/slim/otlp/logs/v1"

	"github.com/ddsmond/ddsmond/internal/report"
)

// severities follow the logs data model's mapping of syslog.
var severities = map[string]logs.SeverityNumber{
	"emergency": logs.SeverityNumber_SEVERITY_NUMBER_FATAL, "alert": logs.SeverityNumber_SEVERITY_NUMBER_ERROR3,
	"critical": logs.SeverityNumber_SEVERITY_NUMBER_ERROR2, "error": logs.SeverityNumber_SEVERITY_NUMBER_ERROR,
	"warning": logs.SeverityNumber_SEVERITY_NUMBER_WARN, "notice": logs.SeverityNumber_SEVERITY_NUMBER_INFO2,
	"informational": logs.SeverityNumber_SEVERITY_NUMBER_INFO,
}

// Log queues a log record, unless it is of level debug. It never waits.
func (e *Exporter) Log(record report.Record) {
	if e.settings.logs == nil || record.Log == nil || record.Log.Level == "debug" {
		return
	}
	select {
	case e.logs <- record:
	default:
		e.dropped.Add(1)
	}
}

func (e *Exporter) sendLogs(ctx context.Context, to *sender) {
	// The records that tell of the daemon's end get a moment to be taken.
	sending, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(shutdownTimeout, cancel) })
	for ticks := time.Tick(e.settings.logDelay); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-ticks:
		}
		for len(e.logs) > 0 && sending.Err() == nil {
			request, count := e.takeLogs()
			var response collector.ExportLogsServiceResponse
			if err := to.send(sending, request, &response, time.Now().Add(logRetryTimeout)); err != nil {
				e.dropped.Add(uint64(count))
			}
			e.notePartial("logs", response.GetPartialSuccess().GetRejectedLogRecords(), response.GetPartialSuccess().GetErrorMessage())
		}
	}
}

func (e *Exporter) takeLogs() (*collector.ExportLogsServiceRequest, int) {
	request := &collector.ExportLogsServiceRequest{}
	bySender := map[[2]string]*logs.ScopeLogs{}
	count := min(len(e.logs), logsPerRequest)
	for range count {
		r := <-e.logs
		sender := [2]string{r.Server, r.Log.Host}
		scope := bySender[sender]
		if scope == nil {
			scope = &logs.ScopeLogs{Scope: e.scope()}
			bySender[sender] = scope
			from := e.daemonOrigin(r.Server, r.Log.Host)
			request.ResourceLogs = append(request.ResourceLogs, &logs.ResourceLogs{Resource: from.described, ScopeLogs: []*logs.ScopeLogs{scope}})
		}
		scope.LogRecords = append(scope.LogRecords, logRecordOf(r))
	}
	return request, count
}

func logRecordOf(r report.Record) *logs.LogRecord {
	record := &logs.LogRecord{
		TimeUnixNano: uint64(r.Time.UnixNano()), ObservedTimeUnixNano: uint64(time.Now().UnixNano()),
		SeverityNumber: severities[r.Log.Level], SeverityText: r.Log.Level, Body: textValue(r.Log.Message),
	}
	record.Attributes = append(record.Attributes, attribute("dds.facility", r.Log.Facility), attribute("dds.message_id", r.Log.ID))
	if r.Path != "" {
		record.Attributes = append(record.Attributes, attribute("dds.resource_path", string(r.Path)))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Log.Fields)) {
		record.Attributes = append(record.Attributes, attribute(name, r.Log.Fields[name]))
	}
	return record
}
