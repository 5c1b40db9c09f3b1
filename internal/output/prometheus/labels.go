package prometheus

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strconv"
	"strings"

	dto "github.com/prometheus/client_model/go"

	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/monitoring"
	"github.com/ddsmond/ddsmond/xtypes"
)

const (
	// indexLabel tells apart resources that are described alike. Each takes the lowest that is free
	// and keeps it, so a restart goes on with the same series, and churn adds none.
	indexLabel = "index"
)

type label struct{ name, value string }

// labels are those of one resource.
type labels struct {
	// described is a hash of the labels as the registry has them, and key one of the class and the labels as they are shown.
	described, key uint64
	index          int
	topic          string
	pairs          []*dto.LabelPair
}

// A labeller remembers each resource's labels from one scrape to the next.
type labeller struct {
	known map[*monitoring.Resource]*labels
	taken map[uint64]*indexes // by key; two that collide only share their indexes
	seed  maphash.Seed
	// fresh shares the pairs among the labels that one scrape makes.
	fresh map[label]*dto.LabelPair
	// places has the elements of each class that are labels.
	places  map[*monitoring.Class][]int
	scratch []label
}

// indexes are those in use: all below next, but for the free ones.
type indexes struct {
	next int
	free []int // in rising order
}

func newLabeller() labeller {
	return labeller{known: map[*monitoring.Resource]*labels{}, taken: map[uint64]*indexes{}, seed: maphash.MakeSeed(), places: map[*monitoring.Class][]int{}}
}

// begin frees the indexes of the resources that have gone, or are no longer shown.
func (l *labeller) begin(shown []*monitoring.Resource) {
	clear(l.places)
	present := make(map[*monitoring.Resource]bool, len(shown))
	for _, r := range shown {
		present[r] = true
	}
	for r, known := range l.known {
		if !present[r] {
			l.release(known)
			delete(l.known, r)
		}
	}
}

func (l *labeller) release(known *labels) {
	taken := l.taken[known.key]
	at, _ := slices.BinarySearch(taken.free, known.index)
	taken.free = slices.Insert(taken.free, at, known.index)
	if len(taken.free) == taken.next {
		delete(l.taken, known.key)
	}
}

func (l *labeller) of(r *monitoring.Resource) *labels {
	l.scratch = l.describe(l.scratch[:0], r, true)
	known := l.known[r]
	described := l.hash("", l.scratch)
	if known != nil && known.described == described {
		return known
	}
	if known != nil {
		l.release(known)
	}
	known = &labels{described: described, pairs: make([]*dto.LabelPair, 0, len(l.scratch)+1)}
	for i, each := range l.scratch {
		if each.name == "topic" {
			known.topic = each.value
		}
		l.scratch[i].value = text.Clip(text.Printable(each.value), maxLabelLength)
		known.pairs = append(known.pairs, l.pair(l.scratch[i]))
	}
	known.key = l.hash(r.Class().Name, l.scratch)
	known.index = l.take(known.key)
	known.pairs = append(known.pairs, l.pair(label{indexLabel, strconv.Itoa(known.index)}))
	slices.SortFunc(known.pairs, func(a, b *dto.LabelPair) int { return cmp.Compare(a.GetName(), b.GetName()) })
	l.known[r] = known
	return known
}

func (l *labeller) hash(class string, list []label) uint64 {
	var h maphash.Hash
	h.SetSeed(l.seed)
	maphash.WriteComparable(&h, class)
	for _, each := range list {
		maphash.WriteComparable(&h, each)
	}
	return h.Sum64()
}

func (l *labeller) pair(of label) *dto.LabelPair {
	if l.fresh == nil {
		l.fresh = map[label]*dto.LabelPair{}
	}
	if l.fresh[of] == nil {
		l.fresh[of] = &dto.LabelPair{Name: new(of.name), Value: new(of.value)}
	}
	return l.fresh[of]
}

// end is due after each scrape.
func (l *labeller) end() { l.fresh = nil }

func (l *labeller) take(key uint64) (index int) {
	taken := l.taken[key]
	if taken == nil {
		taken = &indexes{}
		l.taken[key] = taken
	}
	if len(taken.free) > 0 {
		index = taken.free[0]
		taken.free = taken.free[1:]
		return index
	}
	taken.next++
	return taken.next - 1
}

// describe appends the labels of a resource, and of those that own it or that it requires. The nearest wins a name.
func (l *labeller) describe(list []label, r *monitoring.Resource, withRequired bool) []label {
	add := func(name, value string) {
		if value != "" && name != indexLabel && !slices.ContainsFunc(list, func(l label) bool { return l.name == name }) {
			list = append(list, label{name, value})
		}
	}
	class := r.Class()
	for _, at := range l.placesIn(class) {
		if at < 0 {
			add(strings.ToLower(class.Name), r.Name())
		} else {
			name := class.Elements[at].Label
			add(name, stable(name, labelValue(class.Elements[at].Type, r.At(at))))
		}
	}
	if withRequired {
		for _, each := range r.Required() {
			list = l.describe(list, each, false)
		}
	}
	if owner := r.Owner(); owner != nil {
		list = l.describe(list, owner, false)
	}
	return list
}

// placesIn lists the elements that are labels. A user's class that has none is labelled with its resources' names, as -1.
func (l *labeller) placesIn(class *monitoring.Class) []int {
	places, known := l.places[class]
	if !known {
		for i := range class.Elements {
			if class.Elements[i].Label != "" {
				places = append(places, i)
			}
		}
		if len(places) == 0 && !slices.Contains([]string{"publisher", "subscriber", "registered_type", "data_writer", "data_reader"}, class.Name) {
			places = []int{-1}
		}
		l.places[class] = places
	}
	return places
}

func labelValue(t *xtypes.Type, v xtypes.Value) string {
	switch {
	case v.IsZero():
		return ""
	case v.Shape() == xtypes.ShapeString:
		return v.Text()
	case t.Resolve().Kind == xtypes.KindEnum:
		for _, m := range t.Resolve().Members {
			if int64(m.Value) == v.Int() {
				return m.Name
			}
		}
	}
	return v.String()
}

// stable takes out of a name what changes at each restart, which would start new series.
func stable(label, value string) string {
	const unnamed, prefixLength = "participant-", 24
	switch {
	case label == "application" && strings.HasPrefix(value, unnamed) && len(value) == len(unnamed)+prefixLength:
		return "unnamed"
	case label == "node", label == "application" && strings.HasPrefix(value, "/"):
		return ros.StableName(value)
	}
	return value
}
