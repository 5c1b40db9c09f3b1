package views

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ddsmond/ddsmond/test/harness"
)

// shoot saves what the browser shows, if SCREENSHOTS names a folder.
func (b browser) shoot(name string) {
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		if err := os.WriteFile(filepath.Join(folder, name+".png"), must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100))), 0o644); err != nil {
			b.t.Fatal(err)
		}
	}
}

// overlaps counts the pairs of boxes that cover each other.
const overlaps = `(() => {
	const boxes = [...document.querySelectorAll('.graph a rect')].map((e) => e.getBoundingClientRect());
	return boxes.flatMap((a, i) => boxes.slice(i + 1).filter((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)).length;
})()`

func TestThePageOfTwoHundredNodes(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	daemon := host.Daemon()
	host.LargeRobot(1)
	const topic, cloud = "/perception/radar_objects/output", "sensor_msgs/msg/PointCloud2"
	host.ROSPeer(harness.FastDDS, harness.ROSNode("/perception/radar_objects").Publishes(topic, cloud, "rate=10,reliability=best_effort")).With(harness.Named("radar")).StartPeer()
	host.ROSPeer(harness.Cyclone, harness.ROSNode("/perception/tracker_2d").Subscribes(topic, cloud, "reliability=best_effort"),
		harness.ROSNode("/control/auto_brake").Subscribes(topic, cloud, "")).With(harness.Named("brake")).StartPeer()
	daemon.Await(func(r harness.Report) error {
		if len(r.Nodes) < 203 || len(r.Endpoints) < 5000 || len(r.Coded("qos_incompatible")) == 0 || r.Coverage.Delivering < 150 {
			time.Sleep(time.Second) // a report of this size is dear
			return fmt.Errorf("%d nodes, %d endpoints and %+v so far", len(r.Nodes), len(r.Endpoints), r.Coverage)
		}
		return nil
	})
	b := browse(t, daemon.URL)
	b.do(chromedp.EmulateViewport(1440, 900))
	b.await(count(".graph .node"), "203")
	b.await(texts(".graph .node.error .name"), "auto_brake")
	b.await(count(".graph .broken"), "1")
	b.await(overlaps, "0")
	b.await("document.querySelector('.graph').getScreenCTM().a > 0.9", "true")
	b.await("Math.max(...performance.getEntriesByType('resource').map((e) => e.encodedBodySize)) < 100000", "true")
	b.shoot("overview")

	const width = "Math.round(document.querySelector('.graph .group rect').getBoundingClientRect().width / window.before * 10)"
	b.value("window.before = document.querySelector('.graph .group rect').getBoundingClientRect().width")
	b.click(`[aria-label="Zoom in"]`)
	b.await(width, "15")
	b.await(drag(-40), "-40")
	b.click(`[aria-label="Show all"]`)
	b.await(width, "10")
	b.click(`[data-graph="host"]`)
	b.await(texts(".graph .group .title"), harness.LocalName)
	b.click(`[data-graph="namespace"]`)

	b.click(`.graph a[href="#/node/%2Fperception%2Fradar_objects"]`)
	b.await(texts(".graph .node .name")+".split('|').sort()", "/control/auto_brake,/perception/radar_objects,/perception/tracker_2d")
	b.await(count(".graph .broken")+" + ' ' + "+count(".graph .delivering"), "1 2")
	b.shoot("node")
	b.click(".graph .topic")
	b.await(texts(".links h3 .badge"), "broken|delivering")
	b.shoot("topic")

	b.click(`nav a[href="#/topics"]`)
	b.await(texts("h1"), "401 topics")
	b.click(`[data-column="5"]`)
	b.await(texts("tbody tr:first-child th"), topic)
	b.click(`[data-column="0"]`)
	b.await(texts("tbody tr:first-child th"), "/arm/admittance/output")
	b.click(`[data-column="0"]`)
	b.await(texts("tbody tr:first-child th"), "/task_manager/status")
	b.do(search("radar_objects"))
	b.await(texts("h1"), "1 topic")

	b.do(chromedp.EmulateViewport(390, 800))
	b.await("[...document.querySelectorAll('html, .scroll')].every((e) => e.scrollWidth <= e.clientWidth)", "true")
	b.await("document.querySelector('tbody tr').innerText.replace(/[\\d.]+/, 'N').split(/\\s+/).join(' ').trim()", topic+" N Hz qos_incompatible")
	b.shoot("phone")
}

// drag pulls the graph sideways, and gives how far it moved.
func drag(by int) string {
	return fmt.Sprintf(`(() => {
		const graph = document.querySelector('.graph');
		const left = () => graph.querySelector('.group rect').getBoundingClientRect().left;
		const before = left();
		for (const [type, clientX] of [['pointerdown', 500], ['pointermove', 500 + %d], ['pointerup', 0], ['pointerdown', 0], ['pointerup', 0]]) {
			graph.dispatchEvent(new PointerEvent(type, {bubbles: true, clientX}));
		}
		return Math.round(left() - before);
	})()`, by)
}
