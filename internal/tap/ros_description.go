package tap

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/cdr"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/discovery"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/rtps/wire"
	"github.com/ddsmond/ddsmond/xtypes"
)

const descriptionType = "type_description_interfaces::srv::dds_::GetTypeDescription_"

// askNode calls get_type_description, which nodes may have from Iron on. Only the node that has the endpoint knows
// its type, so each one in its process is asked. It returns nil if none tells.
func askNode(ctx context.Context, via *dds.Participant, owner *discovery.ParticipantData, e *discovery.EndpointData) *xtypes.Type {
	if ros.TypeHash(e.QoS.UserData) == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, descriptionTimeout)
	defer cancel()
	for _, server := range descriptionServers(ctx, via, owner.Prefix) {
		reply, err := callDescription(ctx, via, owner, server, e)
		if err != nil {
			continue
		}
		if t, err := ros.DecodeDescription(reply); err == nil {
			return t
		}
	}
	return nil
}

// descriptionServers waits until a participant has announced all its endpoints.
func descriptionServers(ctx context.Context, via *dds.Participant, prefix wire.GUIDPrefix) []*discovery.EndpointData {
	isIncomplete := func(r discovery.Remote) bool { return r.Data.Prefix == prefix && !r.Complete }
	for ctx.Err() == nil && slices.ContainsFunc(via.Remotes(), isIncomplete) {
		time.Sleep(quietTime / 20)
	}
	return slices.DeleteFunc(via.Endpoints(""), func(e *discovery.EndpointData) bool {
		return e.GUID.Prefix != prefix || e.Writer || e.TypeName != descriptionType+"Request_" || !strings.HasPrefix(e.Topic, "rq/")
	})
}

// callDescription is one more client, which unlike a lone reader leaves the service ready for others.
func callDescription(ctx context.Context, via *dds.Participant, owner *discovery.ParticipantData, server, e *discovery.EndpointData) ([]byte, error) {
	qos := discovery.DefaultWriterQoS()
	qos.History.Kind = discovery.KeepAll
	qos.UserData = ros.UserDataBeside(nil)
	qos.Representations = []discovery.Representation{discovery.XCDR1}
	replies := dds.Topic{Name: "rr" + ros.Path(server.Topic) + "Reply", TypeName: descriptionType + "Response_"}
	reader, err := dds.NewReader(via, replies, dds.ReaderConfig[dds.Raw]{QoS: &qos, DropOldest: true})
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	writer, err := dds.NewWriter[dds.Raw](via, dds.Topic{Name: server.Topic, TypeName: server.TypeName}, dds.WriterConfig{QoS: &qos})
	if err != nil {
		return nil, err
	}
	defer func() { _ = writer.Close() }()
	if err := errors.Join(writer.WaitForMatchIn(ctx, owner.Prefix), reader.WaitForMatchIn(ctx, owner.Prefix)); err != nil {
		return nil, err
	}

	name, _ := ros.TypeName(e.TypeName)
	request := cdr.NewPayloadEncoder(nil, cdr.XCDR1, cdr.Plain)
	request.Text(name)
	request.Text(ros.TypeHash(e.QoS.UserData))
	request.Bool(false) // no sources
	payload := request.Finish()
	inHeader := owner.Vendor == wire.VendorCyclone
	if inHeader {
		payload = ros.WithCallHeader(payload, uint64(time.Now().UnixNano()), 1)
	}
	header, _ := ros.CallHeader(payload)
	if _, err := writer.WriteWith(ctx, payload, dds.WriteOptions{Related: wire.SampleIdentity{Writer: reader.GUID(), Sequence: 1}}); err != nil {
		return nil, err
	}
	for reply := range reader.All(ctx) {
		if theirs, _ := ros.CallHeader(reply.Value); inHeader && theirs == header {
			return ros.WithoutCallHeader(reply.Value), nil
		}
		if !inHeader && (reply.Related.Writer == reader.GUID() || reply.Related.Writer == writer.GUID()) {
			return reply.Value, nil
		}
	}
	return nil, errors.New("the node does not answer")
}
