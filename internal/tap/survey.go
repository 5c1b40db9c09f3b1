package tap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/own"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Use is an endpoint with what is known of its type.
type Use struct {
	GUID     string
	Domain   int
	Topic    string
	TypeName string
	// Hash is that which the endpoint announces, if any.
	Hash string
	// Type is nil if it is not known, and Unknown then says why.
	Type    *xtypes.Type
	Unknown string
}

// Survey is the endpoints of a system, by topic and type.
type Survey []Use

func newUse(e *discovery.EndpointData, domain int, t *xtypes.Type, unknown error) Use {
	u := Use{GUID: e.GUID.String(), Domain: domain, Topic: e.Topic, TypeName: e.TypeName, Type: t}
	if id := announcedID(e); !id.IsZero() {
		u.Hash = id.String()
	}
	if unknown != nil {
		u.Unknown = unknown.Error()
	}
	return u
}

func (s Survey) sorted() Survey {
	slices.SortFunc(s, func(a, b Use) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.TypeName, b.TypeName), cmp.Compare(a.Hash, b.Hash), cmp.Compare(a.GUID, b.GUID))
	})
	return s
}

// Of returns the endpoints of one topic, which may have its ROS 2 name.
func (s Survey) Of(topic string) Survey {
	return slices.DeleteFunc(slices.Clone(s), func(u Use) bool { return !ros.Spells(topic, u.Topic) })
}

// In returns the endpoints of some domains.
func (s Survey) In(domains []int) Survey {
	return slices.DeleteFunc(slices.Clone(s), func(u Use) bool { return !slices.Contains(domains, u.Domain) })
}

var errNoInformation = errors.New("its participant serves no types")

func lookUp(ctx context.Context, p *dds.Participant, e *discovery.EndpointData) (*xtypes.Type, error) {
	if announcedID(e).IsZero() {
		return nil, errNoInformation
	}
	ctx, cancel := context.WithTimeout(ctx, LookupTimeout)
	defer cancel()
	t, err := p.LookupType(ctx, e)
	if err != nil {
		return nil, fmt.Errorf("its participant did not serve it: %w", err)
	}
	return t, nil
}

// Ask surveys the endpoints that participants know of now, on one topic or, with
// "", on all. Each distinct type is asked for once. The plumbing of ROS 2 is looked for only if it is the topic.
func Ask(ctx context.Context, participants []*dds.Participant, topic string, finder *ROSTypes) Survey {
	type user struct {
		via *dds.Participant
		*discovery.EndpointData
	}
	type key struct {
		id               xtypes.TypeID
		rosType, rosHash string
	}
	groups := map[key][]user{}
	for _, p := range participants {
		for _, e := range p.Endpoints("") {
			if topic == "" || ros.Spells(topic, e.Topic) {
				k := key{id: announcedID(e)}
				if k.id.IsZero() && (topic != "" || !ros.IsPlumbing(e.Topic)) {
					k.rosType, _ = ros.TypeName(e.TypeName)
					k.rosHash = ros.TypeHash(e.QoS.UserData)
				}
				groups[k] = append(groups[k], user{p, e})
			}
		}
	}
	var s Survey
	var mu sync.Mutex
	var wg sync.WaitGroup
	slots := make(chan struct{}, lookupWorkers)
	for k, users := range groups {
		find := lookUp
		if k.rosType != "" {
			find = finder.live
		}
		slots <- struct{}{}
		wg.Go(func() {
			defer func() { <-slots }()
			t, err := find(ctx, users[0].via, users[0].EndpointData)
			if last := users[len(users)-1]; err != nil && last.GUID.Prefix != users[0].GUID.Prefix {
				t, err = find(ctx, last.via, last.EndpointData)
			}
			mu.Lock()
			defer mu.Unlock()
			for _, u := range users {
				s = append(s, newUse(u.EndpointData, u.via.Data().Domain, t, err))
			}
		})
	}
	wg.Wait()
	return s.sorted()
}

// Watch joins domains and surveys them after a duration or, if early is set, as
// soon as discovery has settled with something to show.
func Watch(ctx context.Context, domains []dds.Config, topic string, finder *ROSTypes, duration time.Duration, early bool) (Survey, error) {
	var participants []*dds.Participant
	var lastNews atomic.Int64
	var wanted atomic.Bool
	start := time.Now()
	for _, config := range domains {
		config.OnDiscovery = func(event discovery.Event) {
			lastNews.Store(int64(time.Since(start)))
			if e := event.Endpoint; e != nil && (topic == "" || ros.Spells(topic, e.Topic)) {
				wanted.Store(true)
			}
		}
		p, err := dds.NewParticipant(config)
		if err != nil {
			return nil, err
		}
		defer func() { _ = p.Close() }()
		participants = append(participants, p)
	}
	settled := func() bool { return wanted.Load() && time.Since(start)-time.Duration(lastNews.Load()) > quietTime }
	for tick := time.Tick(quietTime / 10); time.Since(start) < duration && (!early || !settled()); <-tick {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if why := own.ExplainSilence("security", participants...); why != "" && !wanted.Load() {
		return nil, errors.New("no writer and no reader was found" + why)
	}
	return Ask(ctx, participants, topic, finder), nil
}
