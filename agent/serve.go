package agent

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"

	"github.com/ddsmond/ddsmond/internal/daemon/logging"
	"github.com/ddsmond/ddsmond/internal/output/web"
)

// listen takes the configured address, and returns nil if none is to be served.
func (a *Agent) listen(config *Config) (*web.Server, error) {
	if !config.serves() {
		return nil, nil
	}
	guard, err := web.Access(config.HTTP).Guard()
	if err != nil {
		return nil, err
	}
	return web.Listen(config.Listen, guard)
}

// serve puts a server, which may be nil, in the place of the one that runs.
func (a *Agent) serve(server *web.Server) {
	if old := a.web.Swap(server); old != nil {
		old.Close()
	}
	if server == nil {
		return
	}
	if server.IsOpen() {
		a.log.Warn().Str("listen", server.URL()).Msg("whoever reaches this address can read the report; http.token_file would guard it")
	}
	server.OnRefusal = func(route string, from netip.AddrPort, reason error) {
		a.refusals.Add(logging.Refusal{ID: "http", Request: "an HTTP request", Operation: route, From: from, Reason: reason})
	}
	go func() {
		if err := server.Serve(http.HandlerFunc(a.route)); err != nil {
			a.fail(fmt.Errorf("the HTTP server has stopped: %w", err))
		}
	}()
}

func (a *Agent) route(w http.ResponseWriter, r *http.Request) {
	if p := a.running.Load(); p != nil {
		p.routes.ServeHTTP(w, r)
	} else {
		http.Error(w, errNotRunning.Error(), http.StatusServiceUnavailable)
	}
}

// moveServer gives the server new settings, or leaves it with the old.
func (a *Agent) moveServer(old, config *Config) error {
	running := a.web.Load()
	if running != nil && old.Listen == config.Listen && (old.HTTP.CertFile == "") == (config.HTTP.CertFile == "") {
		// The files are read again, which is how a token or a certificate is renewed.
		guard, err := web.Access(config.HTTP).Guard()
		if err == nil {
			running.SetGuard(guard)
		}
		return err
	}
	server, err := a.listen(config)
	if errors.Is(err, web.ErrInUse) && running != nil && portOf(old.Listen) == portOf(config.Listen) {
		// It may be this daemon that has the port.
		a.serve(nil)
		server, err = a.listen(config)
		if err != nil {
			a.serveAgain(old.Listen, running.Guard())
		}
	}
	if err == nil {
		a.serve(server)
	}
	return err
}

func (a *Agent) serveAgain(address string, guard *web.Guard) {
	server, err := web.Listen(address, guard)
	if err != nil {
		a.fail(fmt.Errorf("cannot serve again with the old settings: %w", err))
		return
	}
	a.serve(server)
}

func portOf(address string) string {
	_, port, _ := net.SplitHostPort(address) // the settings have been checked
	return port
}
