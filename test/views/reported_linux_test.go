package views

import (
	"fmt"

	"github.com/ddsmond/ddsmond/test/harness"
)

// checkReports is a part of the test of the page, which saves starting another browser.
func checkReports(b browser, host *harness.Host) {
	statistics := harness.Env("FASTDDS_STATISTICS=MONITOR_SERVICE_TOPIC;HISTORY_LATENCY_TOPIC;PHYSICAL_DATA_TOPIC")
	radar := host.PeerCommand(harness.FastDDS3, "--writer", "topic=objects,rate=20").With(harness.Named("radar"), statistics).StartPeer()
	host.PeerCommand(harness.FastDDS3, "--reader", "topic=objects").With(harness.Named("tracker"), statistics).StartPeer()
	matches := func(selector, pattern string) {
		b.t.Helper()
		b.await(fmt.Sprintf("/%s/.test(%s) || %[2]s", pattern, texts(selector)), "true")
	}
	b.value(`Object.assign(document.getElementById("search"), {value: ""}).dispatchEvent(new Event("input", {bubbles: true}))`)
	b.click(`nav a[href="#/topics"]`)
	matches("tbody th a", `^(?!.*fastdds_).*objects`)
	b.click(`a[href="#/topic/objects"]`)
	matches(".reported p", "connected to tracker by transport.*connected to radar by transport")
	matches("tbody tr:last-child td.number", `\|(19|20)\.\d Hz\|[\d.]+ [µm]s\|`)
	b.click(`nav a[href="#/applications"]`)
	matches("tbody td.number", fmt.Sprintf(`%d\|[\d.]+ (s|min)\|`, radar.Pid))
	b.await(`[...document.querySelectorAll("tbody th a")].find((a) => a.textContent === "radar").click()`, "undefined")
	matches(".reported p", fmt.Sprintf("process %d", radar.Pid))
}
