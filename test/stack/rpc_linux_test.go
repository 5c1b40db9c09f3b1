package stack

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/test/harness"
	"github.com/ddsmond/ddsmond/xtypes"
)

func buildC(t *testing.T, name string) string {
	t.Helper()
	files := map[string]string{}
	paths, err := filepath.Glob("testdata/" + name + "*")
	check(t, err)
	for _, path := range paths {
		content, err := os.ReadFile(path)
		check(t, err)
		files[filepath.Base(path)] = string(content)
	}
	return harness.BuildC(t, name, files)
}

func doubling(instance string) rpc.Service {
	number := xtypes.Primitive(xtypes.KindInt32)
	return rpc.Service{
		Request:  dds.Topic{Name: "request", Type: rpc.RequestType("Double_Request", number)},
		Reply:    dds.Topic{Name: "reply", Type: rpc.ReplyType("Double_Reply", number)},
		Instance: instance,
	}
}

func TestCallsReachCyclone(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, _, there := twoHosts(t)
	there.Command(buildC(t, "calc")).Start()
	_, err := rpc.NewServer(join(t, dds.Config{}).Participant, doubling("go"), func(_ context.Context, r rpc.Request) (xtypes.Value, error) {
		return xtypes.Int(1000 + r.Body.Int()), nil
	})
	check(t, err)
	client, err := rpc.NewClient(join(t, dds.Config{}).Participant, doubling("c"))
	check(t, err)
	check(t, client.WaitForServers(patient(t), 2))

	if result, err := client.Call(patient(t), xtypes.Int(21)); err != nil || result.Int() != 42 {
		t.Errorf("twice 21 is %v, %v", result, err)
	}
	if _, err := client.Call(patient(t), xtypes.Int(-1)); !errors.Is(err, rpc.InvalidArgument) {
		t.Errorf("a negative number gives %v", err)
	}
	results := map[int64]bool{}
	for reply, err := range client.At("").Gather(patient(t), xtypes.Int(4)) {
		check(t, err)
		results[reply.Body.Int()] = true
		if len(results) == 2 {
			break
		}
	}
	if !results[8] || !results[1004] {
		t.Errorf("the two servers answered %v", results)
	}
}

func TestCycloneCallsUs(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	_, _, there := twoHosts(t)
	var requests log[rpc.Request]
	_, err := rpc.NewServer(join(t, dds.Config{}).Participant, doubling("go"), func(_ context.Context, r rpc.Request) (xtypes.Value, error) {
		requests.add(r)
		return xtypes.Int(2 * r.Body.Int()), nil
	})
	check(t, err)
	if got := there.Command(buildC(t, "calc"), "go").Output(); got != "same id 1, code 0, result 42\n" {
		t.Errorf("the client says %q", got)
	}
	r := requests.await(t, "the request", func(rpc.Request) bool { return true })
	if r.Source.Addr() != there.Addr || r.Instance != "go" || r.ID.Sequence != 8<<32+9 || r.ID.Writer.String() != "01020300000000000000000004050607" {
		t.Errorf("the server saw %+v", r)
	}
}
