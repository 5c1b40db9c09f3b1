package appconfig

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/ddsmond/ddsmond/internal/base/hostport"
	"github.com/ddsmond/ddsmond/internal/testkit/testlimit"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

const cyclonePeers = `<?xml version="1.0" encoding="UTF-8"?>
<CycloneDDS xmlns="https://cdds.io/config">
  <!-- <Peer address="203.0.113.1"/> -->
  <Domain Id="any">
    <General><AllowMulticast>false</AllowMulticast></General>
    <Discovery><Peers><Peer Address="192.0.2.7"/><Peer address="udp/rover:7412"/><Peer address="239.255.0.1"/></Peers></Discovery>
  </Domain>
  <Domain Id="5"><Discovery><Peers><Peer address="192.0.2.5"/></Peers></Discovery></Domain>
</CycloneDDS>`

const fastProfiles = `<dds><profiles>
  <transport_descriptors>
    <transport_descriptor><transport_id>near</transport_id><interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList></transport_descriptor>
    <transport_descriptor><transport_id>far</transport_id><interfaceWhiteList><address>192.0.2.1</address></interfaceWhiteList></transport_descriptor>
  </transport_descriptors>
  <participant profile_name="unused"><rtps><userTransports><transport_id>far</transport_id></userTransports></rtps></participant>
  <participant profile_name="used" is_default_profile="true"><rtps>%s</rtps></participant>
</profiles></dds>`

const fastClient = `<builtin><discovery_config><discoveryProtocol>SUPER_CLIENT</discoveryProtocol><discoveryServersList><RemoteServer prefix="44">
  <metatrafficUnicastLocatorList><locator><udpv4><address>192.0.2.9</address><port>11888</port></udpv4></locator></metatrafficUnicastLocatorList>
  </RemoteServer></discoveryServersList></discovery_config></builtin>`

func reachOf(vendor wire.VendorID, variables, xml string) Reach {
	environment := map[string]string{}
	for variable := range strings.FieldsSeq(variables) {
		name, value, _ := strings.Cut(variable, "=")
		environment[name] = value
	}
	documents := []Document{{"dds.xml", xml}}
	return Read(environment, documents, documents).Reach(vendor, 1)
}

func TestReach(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(cyclonePeers, "UTF-8", "UTF-16", 1))
	cyclone := wire.VendorCyclone
	fast := wire.VendorFastDDS
	const listed = "192.0.2.7 rover:7412"
	for name, c := range map[string]struct {
		vendor         wire.VendorID
		variables, xml string
		scope          Scope
		setting, hosts string
	}{
		"nothing":           {cyclone, "ROS_LOCALHOST_ONLY=0 ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "", Everywhere, "", ""},
		"localhost":         {fast, "ROS_LOCALHOST_ONLY=1", "", ToHost, "ROS_LOCALHOST_ONLY=1", ""},
		"static peers":      {cyclone, "ROS_AUTOMATIC_DISCOVERY_RANGE=localhost ROS_STATIC_PEERS=a;192.0.2.3;", "", ToPeers, "ROS_STATIC_PEERS=a;", "a 192.0.2.3"},
		"server":            {fast, "ROS_DISCOVERY_SERVER=;hub:11811", "", ToServers, "ROS_DISCOVERY_SERVER", "hub:11811"},
		"not for Cyclone":   {cyclone, "ROS_DISCOVERY_SERVER=hub:11811", "", Everywhere, "", ""},
		"easy mode":         {fast, "ROS2_EASY_MODE=192.0.2.9", "", ToServers, "ROS2_EASY_MODE", "127.0.0.1:7652"},
		"Cyclone":           {cyclone, "", cyclonePeers, ToPeers, "AllowMulticast false in dds.xml", listed},
		"from Windows":      {cyclone, "", "\ufeff" + strings.ReplaceAll(cyclonePeers, "\n", "\r\n"), ToPeers, "AllowMulticast", listed},
		"UTF-16":            {cyclone, "", wide, ToPeers, "AllowMulticast", listed},
		"short":             {cyclone, "", `<Gen><Interfaces><NetworkInterface name="${IFACE:-lo}"/></></><Disc><Peers><Peer addr="b"/>`, ToHost, "interface lo", "b"},
		"two interfaces":    {cyclone, "", `<General><Interfaces><NetworkInterface name="lo"/><NetworkInterface name="eth0"/>`, Everywhere, "", ""},
		"whitelist":         {fast, "", fmt.Sprintf(fastProfiles, "<userTransports><transport_id>near</transport_id></userTransports>"), ToHost, "interfaceWhiteList in dds.xml", ""},
		"unused whitelists": {fast, "", fmt.Sprintf(fastProfiles, ""), Everywhere, "", ""},
		"client":            {fast, "", fmt.Sprintf(fastProfiles, fastClient), ToServers, "discoveryServersList in dds.xml", "192.0.2.9:11888"},
	} {
		got := reachOf(c.vendor, c.variables, c.xml)
		if got.Scope != c.scope || !strings.Contains(got.Setting, c.setting) || strings.Join(slices.Concat(got.Peers, got.Servers), " ") != c.hosts {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestVastSettingsAreCut(t *testing.T) {
	testlimit.CapMemory(t, 16)
	var many strings.Builder
	for n := range maxEntries + 1 {
		fmt.Fprintf(&many, `<Peer address="host%d"/>`, n)
	}
	if entries := flatten([]Document{{Text: many.String()}}); len(entries) != maxEntries {
		t.Errorf("%d entries", len(entries))
	}
	if peers := reachOf(wire.VendorCyclone, "", many.String()).Peers; len(peers) != maxHosts {
		t.Errorf("%d peers", len(peers))
	}
	if entries := flatten([]Document{{Text: strings.Repeat("<a>", maxDepth+1) + "deep"}}); len(entries) != 0 {
		t.Errorf("it has read %v", entries)
	}
}

func TestAFileThatIsCutNamesNoOtherPeer(t *testing.T) {
	whole := reachOf(wire.VendorCyclone, "", cyclonePeers).Peers
	rapid.Check(t, func(t *rapid.T) {
		peers := reachOf(wire.VendorCyclone, "", cyclonePeers[:rapid.IntRange(0, len(cyclonePeers)).Draw(t, "length")]).Peers
		if len(peers) > len(whole) || !slices.Equal(peers, whole[:len(peers)]) {
			t.Fatalf("got %q", peers)
		}
	})
}

func FuzzSettings(f *testing.F) {
	f.Add(cyclonePeers)
	f.Add(fmt.Sprintf(fastProfiles, fastClient))
	f.Fuzz(func(t *testing.T, xml string) {
		for _, vendor := range []wire.VendorID{wire.VendorCyclone, wire.VendorFastDDS} {
			reach := reachOf(vendor, "", xml)
			for _, host := range slices.Concat(reach.Peers, reach.Servers) {
				if _, _, err := hostport.Split(host); err != nil {
					t.Errorf("%q cannot be announced to: %v", host, err)
				}
			}
		}
	})
}
