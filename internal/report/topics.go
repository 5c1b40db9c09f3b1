package report

import (
	"cmp"
	"slices"

	"github.com/ddsmond/ddsmond/internal/base/fnmatch"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// A Topic is the writers and readers of one name in one domain. ROS 2 services and actions are not topics.
type Topic struct {
	Name     string   `json:"name"`
	DDSName  string   `json:"dds_name"`
	Domain   *int     `json:"domain"`
	Types    []string `json:"types"`
	Plumbing bool     `json:"plumbing,omitempty"`
	// Writers and Readers name the node or the application of each.
	Writers []string `json:"writers"`
	Readers []string `json:"readers"`

	// The rates are the sums over the writers. Partial says that one which may be writing is left out, and Unobservable why.
	Rate         *float64 `json:"samples_per_second"`
	ByteRate     *float64 `json:"bytes_per_second"`
	Partial      bool     `json:"partial,omitempty"`
	Unobservable string   `json:"unobservable,omitempty"`
	// JitterSeconds is known for a topic with one busy writer, whose source times each sample.
	JitterSeconds          *float64 `json:"jitter_seconds"`
	LongestIntervalSeconds *float64 `json:"longest_interval_seconds"`
	LargestSampleBytes     *uint64  `json:"largest_sample_bytes"`

	Endpoints []*Endpoint `json:"-"`
}

// Topics lists the topics that fit any of some patterns, in either spelling. With none it lists all, the plumbing only if asked.
// A pattern may also name the feedback or the status of an action.
func (r *Report) Topics(patterns []string, plumbing bool) []Topic {
	owners := r.Owners()
	topics := []Topic{}
	for _, endpoints := range r.groupEndpoints(func(e *Endpoint) bool {
		isNamed := slices.ContainsFunc(patterns, func(pattern string) bool { return ros.Spells(pattern, string(e.Topic)) })
		fits := len(patterns) == 0 || slices.ContainsFunc(patterns, func(pattern string) bool { return ros.Matches(pattern, string(e.Topic)) })
		return e.Topic != "" && !e.IsCall() && (isNamed || fits && (plumbing || !e.IsPlumbing()))
	}) {
		topics = append(topics, sumUpTopic(endpoints, owners))
	}
	for _, pattern := range patterns {
		for _, endpoints := range r.groupEndpoints(func(e *Endpoint) bool { return e.IsCall() && string(e.Topic) == "rt"+pattern }) {
			t := sumUpTopic(endpoints, owners)
			t.Name = pattern
			topics = append(topics, t)
		}
	}
	return topics
}

// CountTopics is how every view counts: the names of topics, without plumbing, services and actions.
func (r *Report) CountTopics() int {
	names := map[Text]bool{}
	for i := range r.Endpoints {
		if e := &r.Endpoints[i]; e.Topic != "" && !e.IsCall() && !e.IsPlumbing() {
			names[e.Topic] = true
		}
	}
	return len(names)
}

func sumUpTopic(endpoints []*Endpoint, owners map[string]string) Topic {
	first := endpoints[0]
	t := Topic{
		Name: first.TopicName(), DDSName: string(first.Topic), Domain: first.Domain, Plumbing: first.IsPlumbing(),
		Writers: []string{}, Readers: []string{}, Endpoints: endpoints,
	}
	var busy []*Endpoint
	for _, e := range endpoints {
		t.Types = append(t.Types, cmp.Or(cmp.Or(e.ROS, &ROS{}).Type, string(e.Type)))
		if e.Kind == Reader {
			t.Readers = append(t.Readers, owners[e.GUID])
			continue
		}
		t.Writers = append(t.Writers, owners[e.GUID])
		t.addWriter(e)
		if e.Rate != nil && *e.Rate > 0 {
			busy = append(busy, e)
		}
	}
	if len(busy) == 1 {
		t.JitterSeconds = busy[0].JitterSeconds
		t.LongestIntervalSeconds = busy[0].LongestIntervalSeconds
	}
	t.Partial = t.Partial && t.Rate != nil
	slices.Sort(t.Types)
	t.Types = slices.Compact(t.Types)
	slices.Sort(t.Writers)
	slices.Sort(t.Readers)
	return t
}

func (t *Topic) addWriter(e *Endpoint) {
	rate := e.Rate
	byteRate := e.ByteRate
	if rate == nil && e.Samples != nil && e.Unobservable == "" {
		rate = new(0.0)
		byteRate = rate
	}
	if rate == nil {
		t.Partial = true
		t.Unobservable = cmp.Or(t.Unobservable, e.Unobservable)
	}
	t.Rate = Sum(t.Rate, rate)
	t.ByteRate = Sum(t.ByteRate, byteRate)
	if e.LargestSampleBytes != nil {
		t.LargestSampleBytes = atLeast(t.LargestSampleBytes, *e.LargestSampleBytes)
	}
}

// Sum adds the figures that are known, and is unknown if neither is.
func Sum(sum, more *float64) *float64 {
	if sum == nil || more == nil {
		return cmp.Or(sum, more)
	}
	return new(*sum + *more)
}

// fitsName reports whether a pattern fits a node or an application. That of a node may lack its first slash.
func fitsName(pattern, name string) bool {
	return pattern == name || fnmatch.Match(pattern, name) || fnmatch.Match("/"+pattern, name)
}

// Keep cuts a report down to the topics, nodes and applications that fit any of some patterns, and reports whether any does.
// The owners of all endpoints stay known, so that an arrow still has its name.
func (r *Report) Keep(patterns []string) bool {
	fits := func(name string) bool {
		return slices.ContainsFunc(patterns, func(pattern string) bool { return fitsName(pattern, name) })
	}
	r.owners = r.Owners()
	whole := map[string]bool{}
	kept := map[string]bool{}
	for i := range r.Applications {
		a := &r.Applications[i]
		whole[a.Path] = fits(a.Name) && !slices.Contains(a.ROSNodes, a.Name)
		kept[a.Path] = fits(a.Name) || slices.ContainsFunc(a.ROSNodes, fits)
	}
	r.Endpoints = slices.DeleteFunc(r.Endpoints, func(e Endpoint) bool {
		onTopic := slices.ContainsFunc(patterns, func(pattern string) bool { return ros.Matches(pattern, string(e.Topic)) })
		return !onTopic && !whole[e.Application] && (e.ROS == nil || e.ROS.Node == "" || !fits(e.ROS.Node))
	})
	guids := map[string]bool{}
	for i := range r.Endpoints {
		kept[r.Endpoints[i].Application] = true
		guids[r.Endpoints[i].GUID] = true
	}
	r.Applications = slices.DeleteFunc(r.Applications, func(a Application) bool { return !kept[a.Path] })
	r.Participants = slices.DeleteFunc(r.Participants, func(p Participant) bool { return !kept[p.Application] })
	r.Services = slices.DeleteFunc(r.Services, func(s Service) bool { return !fits(s.Interface) })
	r.Resources = slices.DeleteFunc(r.Resources, func(each Resource) bool { return !fits(each.Path) })
	r.Findings = slices.DeleteFunc(r.Findings, func(f Finding) bool {
		if len(f.Endpoints) > 0 {
			return !slices.ContainsFunc(f.Endpoints, func(guid string) bool { return guids[guid] })
		}
		return len(f.Subjects) > 0 && !slices.ContainsFunc(f.Subjects, func(path string) bool { return kept[path] })
	})
	r.countLinks()
	names := map[string]bool{}
	for i := range r.Endpoints {
		names[r.Endpoints[i].TopicName()] = true
	}
	r.Nodes = slices.DeleteFunc(r.Nodes, func(n Node) bool { return !kept[n.Application] })
	r.ROSServices = slices.DeleteFunc(r.ROSServices, func(s ROSService) bool { return !names[s.Name] })
	return len(r.Applications)+len(r.Services)+len(r.Resources) > 0
}

// IsUncounted reports whether a sum of traffic lacks this writer, or has it too low. One with no reader sends nothing.
func (e *Endpoint) IsUncounted() bool {
	return e.Kind == Writer && len(e.Matched) > 0 && (e.Samples == nil || e.Inexact)
}
