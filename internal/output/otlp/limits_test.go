package otlp

import (
	"io"
	"net/http"
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
)

// endless is a receiver whose answer never ends.
type endless struct{ read int }

func (e *endless) Read(b []byte) (int, error) { e.read += len(b); return len(b), nil }

func (e *endless) RoundTrip(*http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: http.StatusBadRequest, Body: io.NopCloser(e)}, nil
}

func TestAnEndlessAnswerIsCutOff(t *testing.T) {
	testlimit.CapMemory(t, 8)
	var receiver endless
	s := sender{target: &target{url: &url.URL{Scheme: "http", Host: "receiver"}, headers: http.Header{}, client: &http.Client{Transport: &receiver}}}
	_, err := s.post(t.Context(), nil, nil)
	testlimit.Refused(t, err, "receiver answered 400")
	if receiver.read != maxResponse {
		t.Errorf("%d bytes are read", receiver.read)
	}
}

func TestWaitsAreBounded(t *testing.T) {
	testlimit.CapMemory(t, 8)
	synctest.Test(t, func(t *testing.T) {
		var s sender
		for range 100 {
			s.wait("")
		}
		if wait := time.Until(s.notBefore); s.backOff != maxBackOff || wait < maxBackOff/2 || wait > maxBackOff*3/2 {
			t.Errorf("after many failures it waits %v", wait)
		}
		for _, asked := range []string{"86400", "Fri, 31 Dec 9999 23:59:59 GMT"} {
			s.wait(asked)
			if time.Until(s.notBefore) != maxRetryAfter {
				t.Errorf("asked for %s, it waits %v", asked, time.Until(s.notBefore))
			}
		}
	})
}
