package doctor

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/test/harness"
)

// joinOnly are permissions for the domain, and for no topic.
var joinOnly = regexp.MustCompile(`(?s)<publish>.*</subscribe>`).ReplaceAllString(harness.Permissions("ddsmond", "", ""), "")

// keystoreFlags lays an identity out as SROS2 does.
func keystoreFlags(host *harness.Host, keystore string, id harness.Identity) []string {
	host.Sh(`mkdir -p %s/enclaves/tools/ddsmond && cd %[1]s/enclaves/tools/ddsmond
ln -s %s identity_ca.cert.pem && ln -s %[2]s permissions_ca.cert.pem && cp %s %s %s %s .`, keystore, id.Authority, id.Certificate, id.Key, id.Governance, id.Permissions)
	return []string{"--set", "security.keystore=" + keystore, "--set", "security.enclave=/tools/ddsmond"}
}

func TestASecuredSystemIsWatchedWithAnIdentity(t *testing.T) {
	t.Parallel()
	for vendor, kind := range map[harness.Vendor]string{harness.Cyclone: "ENCRYPT", harness.FastDDS: "SIGN", harness.Cyclone0105: "SIGN", harness.FastDDS3: "ENCRYPT"} {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			pc := network.AddHost("pc")
			robot := network.AddHost("robot")
			ca := harness.NewAuthority(t, "fleet")
			issue := func(name, permissions string) harness.Identity {
				return ca.Issue(harness.Application{Name: name, Governance: harness.Governance("SIGN", kind), Permissions: permissions})
			}
			joins := harness.SecurityFlags("security", issue("ddsmond", joinOnly))
			reads := keystoreFlags(pc, harness.PublicDir(t), issue("/tools/ddsmond", ""))
			c := open(t, pc, joins...)
			const spec = "topic=scan,reliability=reliable"
			reader := robot.SecuredPeer(vendor, issue("planner", ""), "--reader", spec+",count=160").StartPeer()
			writer := pc.SecuredPeer(vendor, issue("lidar", ""), "--writer", spec+",rate=40,count=160,wait=1,hold=1").StartPeer()
			r := c.AwaitEndpoints(writer, reader)
			if w := r.Endpoint(writer.GUIDs[0]); len(w.Matched) != 1 || r.Participant(writer.Prefix).Subject != "CN=lidar" {
				t.Errorf("the writer is %+v, of %+v", w, r.Participant(writer.Prefix))
			}
			reader.AwaitMatches(0, 1)
			writer.Release()
			reader.AwaitOn(0, "received")
			harness.Eventually(t, "the count, or the reason for none", func() bool {
				w := c.Report().Endpoint(writer.GUIDs[0])
				if kind == "SIGN" {
					return w.Samples != nil && *w.Samples == 160
				}
				return w.Samples == nil && strings.Contains(w.Unobservable, "DDS Security")
			})
			c.raisedOnly()

			robot.SecuredPeer(vendor, issue("radar", ""), "--writer", "topic=objects,rate=20").StartPeer()
			echo := []string{"echo", "objects", "--count", "2", "--raw", "--duration", "30s"}
			pc.Ddsmond(append(echo, reads...)...).Output()
			if said := pc.Ddsmond(append(echo, joins...)...).Run().Stderr(); !strings.Contains(said, `does not allow subscribing to "objects"`) {
				t.Errorf("echo with no grant says %q", said)
			}
			if vendor != harness.FastDDS {
				if idl := pc.Ddsmond(append([]string{"types", "objects"}, joins...)...).Output(); !strings.Contains(idl, "struct Plain") {
					t.Errorf("the type is %q", idl)
				}
			}
		})
	}
}

func TestTheDoctorSaysWhyASecuredSystemIsSilent(t *testing.T) {
	t.Parallel()
	for _, vendor := range harness.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			if harness.Isolate(t) {
				return
			}
			network := harness.NewNetwork(t, 1500)
			pc := network.AddHost("pc")
			ca := harness.NewAuthority(t, "fleet")
			id := harness.SecurityFlags("security", ca.Issue(harness.Application{Name: "alice"}))
			c := open(t, pc, id...)
			run := func(ca *harness.Authority, app harness.Application, args ...string) *harness.Peer {
				return pc.SecuredPeer(vendor, ca.Issue(app), args...).With(harness.Named(app.Name)).StartPeer()
			}
			expect := func(code string, words ...string) {
				t.Helper()
				harness.Eventually(t, code+" with "+strings.Join(words, ", "), func() bool {
					for _, f := range c.Report().Coded(code) {
						said := f.Summary + string(f.Evidence)
						if strings.Contains(said, words[0]) && strings.Contains(said, words[1]) {
							return true
						}
					}
					return false
				})
			}
			run(ca, harness.Application{Name: "planner", Permissions: harness.Permissions("planner", "plan", "*")}, "--reader", "topic=scan", "--reader", "topic=map")
			run(ca, harness.Application{Name: "lidar", Permissions: harness.Permissions("lidar", "scna", "none")})
			expect("security_not_permitted", "Nobody writes scan", "permissions of lidar")
			blind := pc.Ddsmond("doctor", "--json", "--duration", "3s").Start()

			// "bob" has a lower GUID than "alice", and so shows his certificate.
			run(harness.NewAuthority(t, "factory"), harness.Application{Name: "bob"})
			run(ca, harness.Application{Name: "lax", Governance: harness.Governance("NONE", "ENCRYPT")})
			run(ca, harness.Application{Name: "mapper", Governance: harness.GovernanceOf("SIGN", "ENCRYPT", "SIGN")}, "--writer", "topic=map")
			// Their own clocks are behind, or they would not start.
			yesterday := time.Now().Add(-24 * time.Hour)
			for _, app := range []harness.Application{
				{Name: "bob", NotAfter: yesterday},
				{Name: "guest", Permissions: strings.Replace(harness.Permissions("guest", "*", "*"), "2100-01-01", yesterday.Format(time.DateOnly), 1)},
			} {
				pc.SecuredPeer(vendor, ca.Issue(app)).With(harness.ClockOffset("-3d")).StartPeer()
			}
			start(pc, "careless", vendor, "--reader", "topic=scan")
			expect("security_refused", `"cause":"authority"`, "CN=factory")
			expect("security_refused", "lax", "rtps_protection_kind is NONE, not SIGN")
			expect("security_refused", "on map", "data_protection_kind is SIGN, not ENCRYPT")
			if why := pc.Ddsmond("why", "map", "--agent", harness.DaemonURL).Run(); why.Wait() != 1 || !strings.Contains(why.Stdout(), "✗ matched") {
				t.Errorf("why says %s%s", why.Stdout(), why.Stderr())
			}
			expect("security_refused", `"cause":"expired"`, "CN=bob")
			expect("security_refused", `"cause":"grant_expired"`, "CN=guest")
			expect("security_refused", `"cause":"no_identity"`, "careless")
			blind.Wait()
			if found := harness.ParseReport(t, blind.Stdout()).Coded("security_blind"); len(found) != 1 {
				t.Errorf("with no identity, the doctor finds %s", blind.Stdout())
			}
		})
	}
}

func TestAHealthySecuredHostIsQuietUntilOurCertificateExpires(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	ca := harness.NewAuthority(t, "fleet")
	var peers []*harness.Peer
	for _, role := range [][]string{{"--writer", "topic=rt/scan,rate=20,node=/lidar"}, {"--reader", "topic=rt/scan,node=/planner"}} {
		peers = append(peers, host.SecuredPeer(harness.FastDDS, ca.Issue(application("node")), append(role, "--transport", "default", "--ros", "humble")...).StartPeer())
	}
	r := harness.ParseReport(t, host.Ddsmond(append(harness.SecurityFlags("security", ca.Issue(application("ddsmond"))), "doctor", "--json", "--set", "probe=rt/scan")...).Output())
	if len(r.Findings) > 0 || r.Endpoint(peers[0].GUIDs[0]) == nil || r.Endpoint(peers[1].GUIDs[0]) == nil {
		t.Fatalf("the doctor has %+v, and finds %+v", r.Endpoints, r.Findings)
	}
	if w := r.Endpoint(peers[0].GUIDs[0]); w.TrafficOrigin != "probe" || *w.Samples == 0 || !slices.Contains(r.Application(peers[0].Prefix).ROSNodes, "/lidar") {
		t.Errorf("the writer is %+v, of %+v", w, r.Application(peers[0].Prefix))
	}
	brief := ca.Issue(harness.Application{Name: "ddsmond", NotAfter: time.Now().Add(6 * time.Second)})
	open(t, host, harness.SecurityFlags("security", brief)...).expect("monitor_impaired", `"CN=ddsmond" expired`, "SIGHUP")
}
