package rpc_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// connect starts a server whose replies hold at most three characters, and a client.
func connect(t *testing.T, concurrency int, handler rpc.Handler) (*rpc.Client, *rpc.Server) {
	p := must(dds.NewParticipant(dds.Config{}))
	t.Cleanup(func() { p.Close() })
	service := rpc.Service{
		Request: dds.Topic{Name: "q", Type: rpc.RequestType("Q", xtypes.StringOf(0))},
		Reply:   dds.Topic{Name: "a", Type: rpc.ReplyType("A", xtypes.StringOf(3))}, Instance: "one", Concurrency: concurrency,
	}
	server := must(rpc.NewServer(p, service, handler))
	return must(rpc.NewClient(p, service)), server
}

func TestErrorsAndCancelling(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	heard := make(chan string, 10)
	client, _ := connect(t, 0, func(_ context.Context, r rpc.Request) (xtypes.Value, error) {
		heard <- r.Body.Text()
		return r.Body, map[string]error{"no": rpc.Unsupported, "bug": errors.New("private"), "sh": rpc.ErrNoReply}[r.Body.Text()]
	})
	if err := client.At("two").Send(t.Context(), xtypes.String("for another")); err != nil {
		t.Fatal(err)
	}
	for body, want := range map[string]error{"ok": nil, "no": rpc.Unsupported, "bug": rpc.UnknownException, "too long": rpc.UnknownException} {
		if _, err := client.Call(t.Context(), xtypes.String(body)); !errors.Is(err, want) || <-heard != body {
			t.Errorf("%q gave %v, want %v", body, err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	go func() { <-heard; cancel() }()
	if _, err := client.Call(ctx, xtypes.String("sh")); !errors.Is(err, context.Canceled) || client.Calls() != 0 {
		t.Errorf("a cancelled call gave %v", err)
	}
	go func() { <-heard; client.Close() }()
	if _, err := client.Call(t.Context(), xtypes.String("sh")); !errors.Is(err, dds.ErrClosed) {
		t.Errorf("a call on a closing client gave %v", err)
	}
	_, err := rpc.NewClient(nil, rpc.Service{Request: dds.Topic{Name: "q", Type: xtypes.StringOf(0)}})
	if err == nil || !strings.Contains(err.Error(), "DDS-RPC header") {
		t.Errorf("a type with no header gave %v", err)
	}
}

func TestConcurrentCallsGetTheirOwnReplies(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	const calls = 8
	var together, callers sync.WaitGroup
	together.Add(calls)
	client, _ := connect(t, calls, func(_ context.Context, r rpc.Request) (xtypes.Value, error) {
		together.Done()
		together.Wait()
		return r.Body, nil
	})
	for i := range rune(calls) {
		callers.Go(func() {
			if got, err := client.Call(t.Context(), xtypes.String(string('a'+i))); err != nil || got.Text() != string('a'+i) {
				t.Errorf("call %d got %v, %v", i, got, err)
			}
		})
	}
	callers.Wait()
}

func TestLimitsOnWaitingReplies(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	testlimit.CapMemory(t, 32)
	requests := make(chan rpc.Request, 1)
	client, server := connect(t, 0, func(_ context.Context, r rpc.Request) (xtypes.Value, error) {
		requests <- r
		return r.Body, nil
	})
	var request rpc.Request
	count := 0
	for _, err := range client.Gather(t.Context(), xtypes.String("a")) {
		if err != nil {
			if !errors.Is(err, rpc.ErrTooManyReplies) || count != rpc.MaxGathered+1 {
				t.Errorf("after %d replies: %v", count, err)
			}
			break
		}
		count++
		if count == 1 {
			request = <-requests
			for range rpc.MaxGathered + 1 {
				server.Reply(&request, request.Body, nil)
			}
			harness.Eventually(t, "the replies overflow", client.Overflowed)
		}
	}
	stranger := *request.Writer
	stranger.GUID.Prefix[11]++
	request.Writer = &stranger
	for range 2 * rpc.MaxEarlyReplies {
		server.Reply(&request, request.Body, nil)
	}
	if server.EarlyReplies() != rpc.MaxEarlyReplies {
		t.Errorf("%d replies wait for a reader", server.EarlyReplies())
	}
}

func TestAnInstanceNameIsBounded(t *testing.T) {
	testlimit.CapMemory(t, 8)
	_, err := rpc.NewClient(nil, rpc.Service{Instance: strings.Repeat("n", rpc.MaxInstanceName+1)})
	testlimit.Refused(t, err, "256 bytes is over the limit of 255")
}
