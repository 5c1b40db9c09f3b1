package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

// ErrInUse says that another program has the address.
var ErrInUse = errors.New("in use")

// A Server serves routes on one address.
type Server struct {
	// OnRefusal, if set before Serve, hears of each request that the guard turns away.
	OnRefusal func(route string, from netip.AddrPort, reason error)

	http     *http.Server
	listener net.Listener
	guard    atomic.Pointer[Guard]
}

// Listen takes the address, and says what to do if it cannot.
func Listen(address string, guard *Guard) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	switch {
	case errors.Is(err, syscall.EADDRINUSE) || err != nil && strings.Contains(err.Error(), "Only one usage"):
		return nil, fmt.Errorf("%s is %w, perhaps by another ddsmond: stop that, or choose another address with --listen", address, ErrInUse)
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return nil, fmt.Errorf("%s is not an address of this host: bring its interface up (`ip link set lo up`), or choose another with --listen", address)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("%s needs a privilege: choose a port above 1023 with --listen", address)
	case err != nil:
		return nil, fmt.Errorf("cannot listen on %s: %w", address, err)
	}
	s := &Server{listener: listener, http: &http.Server{
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: log.New(io.Discard, "", 0), // a client's faults are not the daemon's
	}}
	s.SetGuard(guard)
	s.http.ConnState = (&connections{open: map[net.Conn]connectionState{}}).follow
	if guard.Certificate != nil {
		s.listener = tls.NewListener(s.listener, &tls.Config{
			MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.guard.Load().Certificate, nil },
		})
	}
	return s, nil
}

// Guard returns the one in force.
func (s *Server) Guard() *Guard { return s.guard.Load() }

// SetGuard replaces the names, the token and the certificate. It cannot turn TLS on or off.
func (s *Server) SetGuard(guard *Guard) { s.guard.Store(guard) }

// IsOpen reports whether other hosts can read the routes with no token.
func (s *Server) IsOpen() bool {
	return s.guard.Load().Token == "" && !isLoopback(s.listener.Addr().String())
}

// URL returns where the routes are.
func (s *Server) URL() string {
	if s.guard.Load().Certificate != nil {
		return "https://" + s.listener.Addr().String()
	}
	return "http://" + s.listener.Addr().String()
}

// Serve answers requests until the server is closed, and returns any other reason to stop.
func (s *Server) Serve(routes http.Handler) error {
	s.http.Handler = s.guarded(routes)
	if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Close gives running requests a moment, and frees the address.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
	s.listener.Close()
}
