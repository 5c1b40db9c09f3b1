package report

import (
	"encoding/hex"
	"slices"

	"github.com/ddsmond/ddsmond/monitoring"
)

// linkEnds are the GUIDs of a link.
type linkEnds struct{ writer, reader string }

// A LostLink is one whose samples leave the writer's host, and do not show on the reader's.
type LostLink struct {
	Writer, Reader *monitoring.Resource
}

// neverArrived is the evidence for such a link.
const neverArrived = "its samples leave the writer's host, and never show on the reader's"

func (b *builder) noteOutbound(writer *monitoring.Resource, guid string) {
	if writer.Origin() == "" || writer.Stale() {
		return // an agent's own report has the reader's side of these already, or no reader
	}
	for _, v := range writer.Get("link_list").Items() {
		link := linkOf(v)
		reader := link.Writer
		link.Writer = guid
		b.outbound[linkEnds{guid, reader}] = link
	}
}

// joinLinks adds what the writer's host shows of each link to what the reader's does, and counts them.
func (b *builder) joinLinks() {
	defer b.countLinks()
	if len(b.Agents) < 2 {
		return
	}
	lost := map[linkEnds]bool{}
	for i := range b.Findings {
		if f := &b.Findings[i]; f.Code == "undelivered" && f.Host == "" && len(f.Endpoints) == 2 {
			lost[linkEnds{writer: f.Endpoints[1], reader: f.Endpoints[0]}] = true
		}
	}
	writers := b.writersByTopic()
	for i := range b.Endpoints {
		reader := &b.Endpoints[i]
		if reader.Kind != Reader || !reader.CountsInCoverage() {
			continue
		}
		if len(reader.Links) == 0 {
			reader.Links = append(reader.Links, unheardLinks(writers[topicOf(reader)])...)
		}
		for j := range reader.Links {
			link := &reader.Links[j]
			ends := linkEnds{link.Writer, reader.GUID}
			theirs, told := b.outbound[ends]
			switch {
			case link.State == Broken:
			case lost[ends]:
				*link = Link{Writer: link.Writer, State: Broken, Stage: "arrived", Shown: "sent", Reason: neverArrived}
			case !told:
			case theirs.State == Broken, link.State == Unverified && link.Stage != "sent" && theirs.Works() && (!link.quiet || theirs.Stage != "sent"):
				*link = theirs
			}
		}
	}
}

type topicKey struct {
	name   Text
	domain int
}

func topicOf(e *Endpoint) topicKey {
	if e.Domain == nil {
		return topicKey{e.Topic, -1}
	}
	return topicKey{e.Topic, *e.Domain}
}

func (b *builder) writersByTopic() map[topicKey][]*Endpoint {
	writers := map[topicKey][]*Endpoint{}
	for i := range b.Endpoints {
		if e := &b.Endpoints[i]; e.Kind == Writer && e.Topic != "" {
			writers[topicOf(e)] = append(writers[topicOf(e)], e)
		}
	}
	return writers
}

// unheardLinks are those of a reader whose agent knows no writer, to the writers that have no reader either.
func unheardLinks(writers []*Endpoint) (links []Link) {
	for _, w := range writers {
		if len(w.Matched) == 0 {
			links = append(links, Link{
				Writer: w.GUID, State: Unverified, Stage: Stages[0],
				Reason: "the reader's agent does not hear this writer; run `ddsmond doctor --peer WRITER'S HOST` beside the reader",
			})
		}
	}
	return links
}

// LostLinks compares, in a collector's tree, what the hosts of the two ends of each link show.
func LostLinks(tree monitoring.Tree) (lost []LostLink) {
	sending := map[linkEnds]*monitoring.Resource{}
	var readers []*monitoring.Resource
	for root := range tree.Roots() {
		if root.Stale() || !root.Get("is_local").Bool() {
			continue
		}
		for r := range root.Tree() {
			switch r.Class().Name {
			case "data_reader":
				readers = append(readers, r)
			case "data_writer":
				for _, v := range r.Get("link_list").Items() {
					if link := linkOf(v); link.State == Delivering && link.Stage == "sent" {
						sending[linkEnds{writer: guidOf(r), reader: link.Writer}] = r
					}
				}
			}
		}
	}
	if len(sending) == 0 {
		return nil
	}
	for _, reader := range readers {
		for _, v := range reader.Get("link_list").Items() {
			link := linkOf(v)
			if writer := sending[linkEnds{link.Writer, guidOf(reader)}]; writer != nil && link.quiet && !slices.Contains([]string{Broken, Delivering}, link.State) {
				lost = append(lost, LostLink{writer, reader})
			}
		}
	}
	return lost
}

func guidOf(r *monitoring.Resource) string { return hex.EncodeToString(r.Get("dds_guid").Bytes()) }
