package rpc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/rpc"
	"github.com/ddsmond/ddsmond/xtypes"
)

func Example() {
	p, err := dds.NewParticipant(dds.Config{LoopbackOnly: true})
	if err != nil {
		log.Fatal(err)
	}
	defer p.Close()

	number := xtypes.Primitive(xtypes.KindInt32)
	service := rpc.Service{
		Request: dds.Topic{Name: "Double_Request", Type: rpc.RequestType("Double_Request", number)},
		Reply:   dds.Topic{Name: "Double_Reply", Type: rpc.ReplyType("Double_Reply", number)},
	}
	_, err = rpc.NewServer(p, service, func(_ context.Context, request rpc.Request) (xtypes.Value, error) {
		return xtypes.Int(2 * request.Body.Int()), nil
	})
	if err != nil {
		log.Fatal(err)
	}
	client, err := rpc.NewClient(p, service)
	if err == nil {
		err = client.WaitForServer(context.Background())
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(client.Call(context.Background(), xtypes.Int(21)))
}

func ExampleHash() {
	fmt.Printf("%#x\n", uint32(rpc.Hash("getTypes")))
	// Output: 0xd18252d3
}
