package agent

import (
	"github.com/ddsmond/ddsmond/internal/base/version"
	"github.com/ddsmond/ddsmond/internal/output/otlp"
	"github.com/ddsmond/ddsmond/internal/output/web"
	"github.com/ddsmond/ddsmond/internal/pipeline/watch"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/monitoring"
)

func (a *Agent) listen(p *parts, config *Config) error {
	guard, err := web.Access(config.HTTP).Guard()
	if err != nil {
		return err
	}
	p.web, err = web.Listen(config.Listen, guard)
	if err != nil {
		return err
	}
	if p.web.IsOpen() {
		a.log.Warn().Str("listen", config.Listen).Msg("whoever reaches this address can read the report; http.token_file would guard it")
	}
	p.closers = append(p.closers, p.web.Close)
	// A reload reads the files again, which is how a token or a certificate is renewed.
	p.tuners = append(p.tuners, func(config *Config) {
		if guard, err := web.Access(config.HTTP).Guard(); err == nil {
			p.web.SetGuard(guard)
		}
	})
	return nil
}

// export starts OTLP, and returns what tells its health, or nil if it is off.
func (a *Agent) export(p *parts, config *Config) func() fact.Health {
	settings, err := otlp.Resolve(otlp.Options(config.OTLP))
	if err != nil {
		a.log.Error().Err(err).Msg("nothing is sent by OTLP")
		return func() fact.Health { return fact.Health{State: fact.Failed, Detail: err.Error()} }
	} else if settings == nil {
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
