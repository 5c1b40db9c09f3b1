package otlp

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/ddsmond/ddsmond/internal/base/text"
)

// A sender posts one signal. One goroutine uses it.
type sender struct {
	*target
	agent string
	// notBefore is when the receiver may next be tried, and backOff how long the wait after that would be.
	notBefore time.Time
	backOff   time.Duration
	// tell hears how each try ended.
	tell func(error)
}

var worthRetrying = []int{http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout}

// send posts a request until it is taken or refused for good, or until the time to give up.
func (s *sender) send(ctx context.Context, request, response proto.Message, giveUp time.Time) error {
	body, err := proto.Marshal(request)
	if err != nil {
		return err
	}
	if s.gzip {
		var packed bytes.Buffer
		packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
		_, _ = packer.Write(body)                                 // a buffer takes all
		packer.Close()
		body = packed.Bytes()
	}
	for err = errors.New("the receiver has asked to be left alone for longer"); !s.notBefore.After(giveUp); {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Until(s.notBefore)):
		}
		var retry bool
		retry, err = s.post(ctx, body, response)
		if ctx.Err() == nil {
			s.tell(err)
		}
		if !retry {
			s.backOff = 0
			return err
		}
	}
	return err
}

func (s *sender) post(ctx context.Context, body []byte, into proto.Message) (retry bool, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url.String(), bytes.NewReader(body))
	if err != nil {
		return false, err
	}
	request.Header = s.headers.Clone()
	request.Header.Set("Content-Type", "application/x-protobuf")
	request.Header.Set("User-Agent", s.agent)
	if s.gzip {
		request.Header.Set("Content-Encoding", "gzip")
	}
	response, err := s.client.Do(request)
	if err != nil {
		s.wait("")
		// The error's own text has the URL, whose query may be secret.
		return true, fmt.Errorf("%s cannot be reached: %w", s.url.Host, errors.Unwrap(err))
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(io.LimitReader(response.Body, maxResponse)) // the status says what matters
	if response.StatusCode/100 == 2 {
		_ = proto.Unmarshal(answer, into) // an answer that cannot be read rejects nothing
		return false, nil
	}
	retry = slices.Contains(worthRetrying, response.StatusCode)
	if retry {
		s.wait(response.Header.Get("Retry-After"))
	}
	return retry, &refusalError{s.url.Host, response.StatusCode, messageIn(answer)}
}

// wait puts the next try off: for as long as the receiver asks, or else exponentially, with jitter.
func (s *sender) wait(retryAfter string) {
	s.backOff = min(max(2*s.backOff, firstBackOff), maxBackOff)
	pause := s.backOff/2 + rand.N(s.backOff)
	if seconds, err := strconv.ParseUint(retryAfter, 10, 31); err == nil {
		pause = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(retryAfter); err == nil {
		pause = time.Until(date)
	}
	s.notBefore = time.Now().Add(min(max(pause, firstBackOff/2), maxRetryAfter))
}

// A refusalError is an answer that is no success.
type refusalError struct {
	host    string
	status  int
	message string
}

func (e *refusalError) Error() string {
	answer := fmt.Sprintf("%s answered %d %s", e.host, e.status, http.StatusText(e.status))
	if e.message == "" {
		return answer
	}
	return answer + ": " + e.message
}

// messageIn returns the message of the google.rpc.Status that a refusal should hold, or else its text, as proxies send.
func messageIn(body []byte) string {
	const messageField = 2
	message := body
	if len(body) > 0 && body[0] < ' ' && body[0] != '\n' {
		message = nil
		for len(body) > 0 {
			number, kind, size := protowire.ConsumeField(body)
			if size < 0 {
				break
			}
			if number == messageField && kind == protowire.BytesType {
				message, _ = protowire.ConsumeBytes(body[1:])
			}
			body = body[size:]
		}
	}
	return text.Clip(text.Printable(string(bytes.TrimSpace(message))), shownMessage)
}
