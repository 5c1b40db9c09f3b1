package rpc

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

// Request is a client's call.
type Request struct {
	Body xtypes.Value
	// ID and Instance are from the header.
	ID       wire.SampleIdentity
	Instance string
	// Subject is that of the caller's certificate. It is empty without DDS Security.
	Subject string
	dds.SampleInfo
}

// Handler answers a request. A [RemoteError] goes into the reply's header, and
// any other error but [ErrNoReply] goes there as [UnknownException]. Its context
// ends when the server closes.
type Handler func(ctx context.Context, request Request) (xtypes.Value, error)

// Server answers the requests of a service.
type Server struct {
	participant    *dds.Participant
	secured        bool
	instance       string
	handler        Handler
	writer         *dds.Writer[xtypes.Value]
	reader         *dds.Reader[xtypes.Value]
	request, reply layout
	ctx            context.Context
	cancel         context.CancelFunc
	// slots is nil when handlers run one at a time.
	slots chan struct{}

	mu sync.Mutex
	// listening counts the matched reply readers of each participant.
	listening map[wire.GUIDPrefix]int
	early     []answer
}

type answer struct {
	client wire.GUIDPrefix
	id     wire.SampleIdentity
	code   RemoteError
	body   xtypes.Value
	at     time.Time
}

// NewServer adds a server to a participant.
func NewServer(p *dds.Participant, service Service, handler Handler) (_ *Server, err error) {
	s := &Server{instance: service.Instance, handler: handler, listening: map[wire.GUIDPrefix]int{}}
	s.participant = p
	s.secured = p.Data().Authentication != nil
	s.request, s.reply, err = layoutsOf(&service)
	if err != nil {
		return nil, err
	}
	if service.Concurrency > 1 {
		s.slots = make(chan struct{}, service.Concurrency)
	}
	// A client that has frozen must not hold up the replies to the others.
	s.writer, err = dds.NewWriter[xtypes.Value](p, service.Reply, dds.WriterConfig{QoS: service.qos(), DropOldest: true, OnMatch: s.onMatch, OnStatus: service.OnStatus})
	if err != nil {
		return nil, err
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.reader, err = dds.NewReader(p, service.Request, dds.ReaderConfig[xtypes.Value]{
		QoS: service.qos(), OnSample: s.onRequest, Inline: service.Inline && s.slots == nil, Screen: service.Screen, OnStatus: service.OnStatus,
	})
	if err != nil {
		s.cancel()
		return nil, errors.Join(err, s.writer.Close())
	}
	return s, nil
}

func (s *Server) onRequest(sample dds.Sample[xtypes.Value]) {
	id, instance, body := s.request.unwrap(sample.Value)
	request := Request{Body: body, ID: id, Instance: instance.Text(), SampleInfo: sample.SampleInfo}
	if s.secured && sample.Valid {
		request.Subject = s.participant.Authentication(sample.Writer.GUID.Prefix).Subject
	}
	switch {
	case !sample.Valid || s.instance != "" && request.Instance != "" && request.Instance != s.instance:
	case s.slots == nil:
		s.serve(&request)
	default:
		s.serveApart(request)
	}
}

func (s *Server) serveApart(request Request) {
	select {
	case s.slots <- struct{}{}:
		go func() {
			s.serve(&request)
			<-s.slots
		}()
	case <-s.ctx.Done():
	}
}

func (s *Server) serve(request *Request) {
	body, err := s.handler(s.ctx, *request)
	if !errors.Is(err, ErrNoReply) {
		s.Reply(request, body, err)
	}
}

// Reply answers a request for which the handler returned [ErrNoReply], with what
// a handler would return. It does not block.
func (s *Server) Reply(request *Request, body xtypes.Value, err error) {
	a := answer{client: request.Writer.GUID.Prefix, id: request.ID, body: body, at: request.ReceptionTime}
	if err != nil {
		code := UnknownException
		errors.As(err, &code)
		a.code = code
		a.body = xtypes.Value{}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.listening[a.client] == 0 {
		// Discovery may bring a client's writer before its reader.
		s.early = append(s.early[max(len(s.early)+1-maxEarlyReplies, 0):], a)
		return
	}
	s.send(&a)
}

func (s *Server) send(a *answer) {
	write := func(code RemoteError, body xtypes.Value) error {
		return s.reply.write(s.ctx, s.writer, dds.WriteOptions{Related: a.id}, a.id, xtypes.Int(int64(code)), body)
	}
	if write(a.code, a.body) != nil {
		// The body does not fit its type. If this fails too, the server is closed.
		_ = write(UnknownException, xtypes.Value{})
	}
}

func (s *Server) onMatch(match dds.Match) {
	s.mu.Lock()
	defer s.mu.Unlock()
	client := match.Remote.GUID.Prefix
	if !match.Matched {
		s.listening[client]--
		if s.listening[client] == 0 {
			delete(s.listening, client)
		}
		return
	}
	s.listening[client]++
	s.early = slices.DeleteFunc(s.early, func(a answer) bool {
		stale := time.Since(a.at) > earlyReplyLife
		if a.client == client && !stale {
			s.send(&a)
		}
		return a.client == client || stale
	})
}

// Close removes the server's endpoints, and ends the context of its handlers.
func (s *Server) Close() error {
	defer s.cancel()
	return errors.Join(s.reader.Close(), s.writer.Close())
}
