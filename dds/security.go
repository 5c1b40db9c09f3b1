package dds

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/security/identity"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

// ErrNotPermitted reports a writer or a reader that the governance or the permissions do not allow.
var ErrNotPermitted = discovery.ErrNotPermitted

// Security names the files for the built-in plugins of DDS Security 1.1. Several participants may share one.
// It must not be copied or changed once it is in use.
type Security struct {
	// These are in PEM. IdentityCertificate may go on with the certificates between it and IdentityCA.
	IdentityCA, IdentityCertificate, PrivateKey, PermissionsCA string
	// Governance and Permissions are signed by PermissionsCA, in S/MIME.
	Governance, Permissions string
	// RevocationList, in PEM, is optional.
	RevocationList string

	mu    sync.Mutex
	users map[*Participant]struct{}
}

func (s *Security) load(domain int) (*identity.Credentials, error) {
	if s == nil {
		return nil, nil
	}
	return identity.Load(identity.Files{
		IdentityCA: s.IdentityCA, IdentityCertificate: s.IdentityCertificate, PrivateKey: s.PrivateKey, PermissionsCA: s.PermissionsCA,
		Governance: s.Governance, Permissions: s.Permissions, RevocationList: s.RevocationList,
	}, domain, time.Now())
}

// Check returns the error that [NewParticipant] would for the files: it names the file and the cause. A nil Security has none.
func (s *Security) Check(domain int) error {
	_, err := s.load(domain)
	return err
}

// Participants returns those that use the files now, in no order.
func (s *Security) Participants() []*Participant {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.users))
}

// Authentication returns what DDS Security has shown of a participant. That is empty for one that is not known, and with security off.
func (p *Participant) Authentication(prefix wire.GUIDPrefix) *discovery.Authentication {
	p.mu.Lock()
	defer p.mu.Unlock()
	if data := p.engine.Participant(prefix); data != nil && data.Authentication != nil {
		return data.Authentication
	}
	return &discovery.Authentication{}
}

// Renew reads the files again for each participant that uses them, and drops the peers that no longer pass.
// After an error a participant keeps what it had. The subject and the governance cannot change.
func (s *Security) Renew() error {
	var failures []error
	for _, p := range s.Participants() {
		if err := p.renew(); err != nil {
			failures = append(failures, fmt.Errorf("domain %d: %w", p.config.Domain, err))
		}
	}
	return errors.Join(failures...)
}

func (p *Participant) renew() error {
	credentials, err := p.config.Security.load(p.config.Domain)
	if err != nil {
		return err
	}
	p.do(func() {
		err = p.engine.Renew(credentials)
		for _, e := range p.endpoints() {
			for remote := range p.engine.Endpoints(e.data.Topic) {
				e.consider(remote)
			}
		}
	})
	return err
}

func (s *Security) setUser(p *Participant, uses bool) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !uses {
		delete(s.users, p)
		return
	}
	if s.users == nil {
		s.users = map[*Participant]struct{}{}
	}
	s.users[p] = struct{}{}
}

// onKeys wakes those who wait for a match with an endpoint whose keys have come.
func (p *Participant) onKeys(remote *discovery.EndpointData) {
	for _, local := range p.topics[remote.Topic] {
		local.changed.broadcast()
	}
}
