package view

import (
	"slices"

	"github.com/ddsmond/ddsmond/internal/report"
)

// An Endpoint is one of the topic or the application that is open. Its lists of matches are only counted.
type Endpoint struct {
	report.Endpoint
	MatchCount int  `json:"match_count"`
	Uncounted  bool `json:"uncounted,omitempty"`
}

// opened returns the endpoints of the topic or the application that a request names.
func (g *graph) opened(request Request) []*report.Endpoint {
	if t := g.topicNamed[request.Topic]; t != nil {
		return t.endpoints
	}
	var endpoints []*report.Endpoint
	for _, t := range g.topics {
		for _, e := range t.endpoints {
			if e.Application == request.Application && (request.Plumbing || !t.Plumbing || t.Codes != nil) {
				endpoints = append(endpoints, e)
			}
		}
	}
	return endpoints
}

func endpointsOf(opened []*report.Endpoint) []Endpoint {
	endpoints := make([]Endpoint, len(opened))
	for i, e := range opened {
		endpoints[i] = Endpoint{*e, len(e.Matched), e.IsUncounted()}
		endpoints[i].Matched = nil
		endpoints[i].Matches = nil
		endpoints[i].Links = nil
	}
	room := maxLinks
	for _, state := range worstFirst {
		for i, e := range opened {
			links := slices.DeleteFunc(slices.Clone(e.Links), func(l report.Link) bool { return l.State != state })
			links = links[:min(len(links), room)]
			room -= len(links)
			endpoints[i].Links = append(endpoints[i].Links, links...)
		}
	}
	return endpoints
}
