package tap

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/base/text"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/source/fact"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// Echo is a request to print the samples of a topic, a line each.
type Echo struct {
	// Topic is a DDS name or a ROS 2 name.
	Topic string
	// Count ends the work after so many samples with data. 0 is no limit.
	Count int
	// Raw prints payloads in hex, and needs no type.
	Raw   bool
	Files *Files
	// ROS finds the types of ROS 2 that Files lacks.
	ROS *ROSTypes
	// View is how much of a sample is printed.
	View View
	// Out takes the lines, unless Deliver is set and takes the samples themselves.
	Out     io.Writer
	Deliver func(*xtypes.Type, ddsjson.Sample)
	// Note takes all that is said about the samples.
	Note func(string)
}

// writer is a writer of the topic. Its type is its own, so that each sample is
// read with the version that it was written with.
type writer struct {
	*discovery.EndpointData
	owner *discovery.ParticipantData
	// served is the type that it gave, and unserved why it gave none.
	served   *xtypes.Type
	unserved error
	// found is the type of ROS 2 that was found for it.
	found *xtypes.Type

	codec   *xtypes.Codec[xtypes.Value]
	refused bool
	skipped int
}

var errEnough = errors.New("enough samples are printed")

type printer struct {
	Echo
	line             []byte
	printed, skipped int
	// topics are the other topics that have writers.
	topics []string
	// fault is why the first writer that cannot be read cannot.
	fault error
}

func (p *printer) notef(format string, args ...any) {
	p.Note(fmt.Sprintf(format, args...))
}

func (e Echo) wants(endpoint *discovery.EndpointData) bool {
	return endpoint.Writer && ros.Spells(e.Topic, endpoint.Topic)
}

func (p *printer) noteTopic(topic string) {
	if len(p.topics) < maxWriters && !slices.Contains(p.topics, topic) {
		p.topics = append(p.topics, topic)
	}
}

func (p *printer) noWriter() string {
	return fmt.Sprintf("topic %q has no writer%s", p.Topic, topicHint(p.Topic, p.topics))
}

// print prints a sample, or reports why not. It returns errEnough after the last one.
func (p *printer) print(w *writer, s *fact.Sample) error {
	info := infoOf(s)
	if !p.Raw && w.owner != nil && ros.HasCallHeader(w.owner.Vendor, w.Topic, w.TypeName) {
		fields := *s
		fields.Payload = ros.WithoutCallHeader(s.Payload)
		s = &fields
	}
	var err error
	switch {
	case p.Raw:
		line := jsontree.With("info", info.JSON()).With("raw", jsontree.Name(hex.EncodeToString(s.Payload)))
		p.line = line.Raw()
	case !p.prepare(w, s):
		return nil
	default:
		var v xtypes.Value
		v, err = decode(w, s, info.Valid)
		if err == nil && p.Deliver != nil {
			p.Deliver(w.codec.Type(), ddsjson.Sample{Info: info, Data: v})
			return nil
		} else if err == nil {
			p.line, err = ddsjson.AppendSample(p.line[:0], w.codec.Type(), ddsjson.Sample{Info: info, Data: v})
		}
	}
	if err != nil {
		p.skip(w, s, err)
		return nil
	}
	if !p.Raw && info.Valid {
		if p.line, err = p.View.apply(p.line); err != nil {
			return &InputError{err}
		}
	}
	if _, err := p.Out.Write(append(p.line, '\n')); errors.Is(err, syscall.EPIPE) {
		return errEnough
	} else if err != nil || !info.Valid {
		return err
	}
	p.printed++
	if p.printed == p.Count {
		return errEnough
	}
	return nil
}

func infoOf(s *fact.Sample) ddsjson.Info {
	info := ddsjson.Info{
		Valid: len(s.Payload) > 0 && !s.KeyOnly, SourceTime: s.SourceTime, ReceptionTime: s.Time,
		Writer: s.Writer.Bytes(), Sequence: int64(s.Sequence),
	}
	if s.Inline.HasKeyHash {
		info.Instance = s.Inline.KeyHash
	}
	if s.Inline.Status&wire.StatusDisposed != 0 {
		info.State = ddsjson.Disposed
	} else if s.Inline.Status&wire.StatusUnregistered != 0 {
		info.State = ddsjson.NoWriters
	}
	return info
}

// prepare gives w its codec at its first sample, and reports whether it has one.
func (p *printer) prepare(w *writer, first *fact.Sample) bool {
	if w.codec != nil || w.refused {
		return !w.refused
	}
	form, _, _ := cdr.ParseHeader(first.Payload) // a bad header is reported when the sample is read
	t, certain, err := p.chooseType(w, form)
	if err == nil {
		w.codec, err = xtypes.NewCodec(t)
	}
	if err != nil {
		p.refuse(w, err)
		return false
	}
	w.codec = w.codec.In(w.dialect())
	if !certain && !first.KeyOnly {
		d := cdr.NewPayloadDecoder(first.Payload)
		if w.codec.DecodeFrom(&d, new(xtypes.Value)) == nil && d.Remaining() >= 4 {
			p.notef("%v leaves %d bytes of a sample of the writer %v unread: the file may have another version of the type", t, d.Remaining(), w.GUID)
		}
	}
	return true
}

func (p *printer) refuse(w *writer, err error) {
	w.refused = true
	if p.fault == nil {
		p.fault = err
	}
}

func decode(w *writer, s *fact.Sample, valid bool) (v xtypes.Value, err error) {
	switch {
	case valid:
		err = w.codec.Decode(s.Payload, &v)
	case len(s.Payload) > 0:
		err = w.codec.DecodeKey(s.Payload, &v)
	case s.Inline.HasKeyHash && slices.Contains(w.QoS.Representations[:min(1, len(w.QoS.Representations))], discovery.XCDR2):
		w.codec.DecodeKeyHash(s.Inline.KeyHash, &v, cdr.XCDR2)
	case s.Inline.HasKeyHash:
		w.codec.DecodeKeyHash(s.Inline.KeyHash, &v, cdr.XCDR1)
	}
	return v, err
}

func (p *printer) skip(w *writer, s *fact.Sample, err error) {
	p.skipped++
	w.skipped++
	if w.skipped <= maxSkipReports {
		p.notef("skipped sample %d of the writer %v, which does not fit its type: %v", s.Sequence, w.GUID, err)
	}
}

// finish returns how the work ended, given what stopped it.
func (p *printer) finish(err error) error {
	if p.skipped > 0 {
		p.notef("skipped %s in all", text.Count(p.skipped, "sample"))
	}
	switch {
	case err != nil && !errors.Is(err, errEnough):
		return err
	case p.printed == 0 && p.fault != nil:
		return p.fault
	case p.printed == 0 && p.skipped > 0:
		return errors.New("no sample fits the type")
	case p.fault != nil:
		p.notef("not every writer is read: %v", p.fault)
	}
	return nil
}
