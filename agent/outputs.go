package agent

import (
	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/output/otlp"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
)

// export starts OTLP, and returns what tells its health, or nil if it is off.
func (a *Agent) export(p *parts, config *Config) func() fact.Health {
	settings, err := otlp.Resolve(otlp.Options(config.OTLP))
	if err != nil {
		settings = &otlp.Settings{Refusal: err} // a file has changed since the check
	}
	for _, warning := range settings.Warnings {
		a.log.Warn().Msg(warning)
	}
	if settings.Refusal != nil {
		a.log.Error().Err(settings.Refusal).Msg("what is asked for is not sent by OTLP")
	} else if !settings.Sends() {
		return nil
	}
	exporter := otlp.New(settings, a.metrics, watch.Hostname(config.Hostname), version.String(), a.log)
	p.export = exporter.Log
	p.run(exporter.Run)
	a.sink.Forward("otlp", func(about *monitoring.Resource, record monitoring.LogRecord) {
		path := ""
		if about != nil {
			path = about.Path()
		}
		exporter.Log(report.LogRecordOf(path, record))
	})
	p.closers = append(p.closers, func() { a.sink.Forward("otlp", nil) })
	return func() fact.Health {
		dropped, err := exporter.Status()
		if err != nil {
			return fact.Health{State: fact.Failed, Detail: err.Error(), Drops: dropped}
		}
		return fact.Health{State: fact.OK, Drops: dropped}
	}
}
