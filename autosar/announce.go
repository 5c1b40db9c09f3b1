package autosar

import (
	"fmt"
	"slices"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ara"
	"github.com/ddsmond/ddsmond/xtypes"
)

// checkNew refuses an instance that this runtime offers already. The caller holds announcing.
func (r *Runtime) checkNew(at ara.Address) error {
	if slices.ContainsFunc(r.providers, func(p *Provider) bool { return p.at.Interface == at.Interface && p.at.Instance == at.Instance }) {
		return fmt.Errorf("instance %d of %s is offered already", at.Instance, at.Interface)
	}
	if len(r.providers) >= ara.MaxOffers {
		return fmt.Errorf("%d instances are offered already, which is the limit", ara.MaxOffers)
	}
	return nil
}

// announce makes a provider known. The caller holds announcing.
func (r *Runtime) announce(p *Provider) (err error) {
	providers := append(slices.Clone(r.providers), p)
	if p.service.Discovery == ByUserData {
		err = r.setUserData(providers)
	} else {
		if err := r.openAnnouncer(); err != nil {
			return err
		}
		err = r.announcer.Write(p.at.Announcement())
	}
	if err == nil {
		r.providers = providers
	}
	return err
}

func (r *Runtime) openAnnouncer() (err error) {
	if r.announcer == nil {
		topic := dds.Topic{Name: ara.DiscoveryTopic, Type: ara.AnnouncementType()}
		// In XCDR1 the bytes are the same whether a reader takes the type for final or for appendable.
		qos := ara.DiscoveryQoS()
		qos.Representations = []discovery.Representation{discovery.XCDR1}
		r.announcer, err = dds.NewWriter[xtypes.Value](r.participant, topic, dds.WriterConfig{QoS: qos})
	}
	return err
}

func (r *Runtime) withdraw(p *Provider) error {
	r.announcing.Lock()
	defer r.announcing.Unlock()
	r.providers = slices.DeleteFunc(r.providers, func(other *Provider) bool { return other == p })
	if p.service.Discovery == ByUserData {
		return r.setUserData(r.providers)
	}
	return r.announcer.Dispose(p.at.Announcement())
}

func (r *Runtime) setUserData(providers []*Provider) error {
	var offers []ara.Address
	for _, p := range providers {
		if p.service.Discovery == ByUserData {
			offers = append(offers, p.at)
		}
	}
	if err := r.participant.SetUserData(ara.FormatUserData(offers)); err != nil {
		return fmt.Errorf("listing %d offers in USER_DATA: %w", len(offers), err)
	}
	r.list(r.participant.Data().Prefix, offers)
	return nil
}
