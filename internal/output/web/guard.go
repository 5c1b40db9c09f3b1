package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/base/text"
)

// A Guard says who is answered.
type Guard struct {
	// Hosts are patterns of further names by which the server may be called.
	Hosts []string
	// Token, unless empty, is needed for all but the two probes.
	Token string
	// Certificate is nil without TLS.
	Certificate *tls.Certificate
}

// knows reports whether a Host header names this server. A page on another site can point its own
// name at this address, but cannot make that name an address, or one with no dot.
func (g *Guard) knows(header string, onLoopback bool) bool {
	name, _, err := net.SplitHostPort(header)
	if err != nil {
		name = strings.Trim(header, "[]")
	}
	name = strings.TrimSuffix(strings.ToLower(name), ".")
	_, err = netip.ParseAddr(name)
	return err == nil || name == "localhost" || !onLoopback && !strings.Contains(name, ".") ||
		slices.ContainsFunc(g.Hosts, func(pattern string) bool { return fnmatch.Match(strings.ToLower(pattern), name) })
}

// admits takes the token as a bearer's, or as the password that a browser asks its user for.
func (g *Guard) admits(r *http.Request) bool {
	if g.Token == "" || r.URL.Path == "/healthz" || r.URL.Path == "/readyz" {
		return true
	}
	_, given, isBasic := r.BasicAuth()
	if scheme, rest, _ := strings.Cut(r.Header.Get("Authorization"), " "); !isBasic && strings.EqualFold(scheme, "Bearer") {
		given = rest
	}
	// Hashes have one length, so the time taken tells nothing of the token's.
	want := sha256.Sum256([]byte(g.Token))
	got := sha256.Sum256([]byte(given))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1
}

func (s *Server) guarded(routes http.Handler) http.HandlerFunc {
	onLoopback := isLoopback(s.listener.Addr().String())
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch guard := s.guard.Load(); {
		case !guard.knows(r.Host, onLoopback):
			s.refuse(w, r, "this server is not known by that name: add it to the setting http.hosts", http.StatusForbidden)
		case !guard.admits(r):
			w.Header().Add("WWW-Authenticate", `Bearer realm="ddsmond"`)
			w.Header().Add("WWW-Authenticate", `Basic realm="ddsmond: the token is the password"`)
			s.refuse(w, r, "a token is needed", http.StatusUnauthorized)
		default:
			routes.ServeHTTP(w, r)
		}
	}
}

func (s *Server) refuse(w http.ResponseWriter, r *http.Request, reason string, status int) {
	http.Error(w, reason, status)
	if s.OnRefusal != nil {
		from, _ := netip.ParseAddrPort(r.RemoteAddr) // that of a TCP connection is one
		s.OnRefusal(text.Clip(r.URL.Path, 100), from, errors.New(reason))
	}
}
