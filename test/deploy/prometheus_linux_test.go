package deploy

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/ddsmond/ddsmond/test/harness"
)

func TestTheAlertRules(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	host := harness.Local(t)
	rules := read(t, shipped(t, "prometheus/alerts.yml"))
	cases := shipped(t, "prometheus/alerts_test.yml")
	host.Command("promtool", "check", "config", shipped(t, "prometheus/prometheus.yml")).Output()
	host.Command("promtool", "check", "config", "--syntax-only", shipped(t, "docker/prometheus.yml")).Output()
	host.Command("promtool", "test", "rules", cases).Output()
	for _, match := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(rules, -1) {
		assertHolds(t, "the rules' tests", read(t, cases), "- alertname: "+match[1]+"\n")
	}
	// The rules' tests make up their series, so they would pass a metric that does not exist.
	reference := read(t, harness.Root(t)+"/docs/metrics.md")
	// A name may have alternatives in it, as in dds_data_(writer|reader)_info.
	for _, name := range regexp.MustCompile(`\bdds(mond)?_\w+(\(\w+\|\w+\)\w+)?`).FindAllString(rules+read(t, shipped(t, "grafana/ddsmond.json")), -1) {
		for _, choice := range []string{"$1", "$2"} {
			if name := regexp.MustCompile(`\((\w+)\|(\w+)\)`).ReplaceAllString(name, choice); !strings.Contains(reference, "`"+name+"`") {
				t.Errorf("there is no metric %s", name)
			}
		}
	}
}

// ask returns the data of an answer of Prometheus's API.
func ask[T any](path string, query url.Values) (data T, err error) {
	response, err := http.Get("http://127.0.0.1:9090/api/v1/" + path + "?" + query.Encode())
	if err != nil {
		return data, err
	}
	defer response.Body.Close()
	answer := struct {
		Data  *T
		Error string
	}{Data: &data}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Error != "" {
		return data, fmt.Errorf("%s: %s: %s", query, response.Status, answer.Error)
	}
	return data, nil
}

type vector struct {
	Result []struct{ Metric map[string]string }
}

func awaitSeries(t *testing.T, query string) (v vector) {
	t.Helper()
	harness.Until(t, func() (err error) {
		if v, err = ask[vector]("query", url.Values{"query": {query}}); err == nil && len(v.Result) == 0 {
			err = fmt.Errorf("%s gives nothing", query)
		}
		return err
	})
	return v
}

// awaitAlerts waits until the alerts, pending ones too, are exactly these, each as "name state: summary".
func awaitAlerts(t *testing.T, pattern string) {
	t.Helper()
	type alerts struct {
		Alerts []struct {
			State               string
			Labels, Annotations map[string]string
		}
	}
	harness.Until(t, func() error {
		data, err := ask[alerts]("alerts", nil)
		got := ""
		for _, a := range data.Alerts {
			got += a.Labels["alertname"] + " " + a.State + ": " + a.Annotations["summary"]
		}
		if err == nil && !regexp.MustCompile("^"+pattern+"$").MatchString(got) {
			err = fmt.Errorf("the alerts are %q, not %q", got, pattern)
		}
		return err
	})
}

func TestPrometheusAlertsOnAFaultAndAnswersTheDashboard(t *testing.T) {
	if harness.Isolate(t) {
		return
	}
	config := strings.NewReplacer("5s", "500ms", "alerts.yml", shipped(t, "prometheus/alerts.yml")).Replace(read(t, shipped(t, "prometheus/prometheus.yml")))
	checkAlertsAndDashboard(t, config)
}

func checkAlertsAndDashboard(t *testing.T, config string, daemonArgs ...string) {
	host := harness.Local(t)
	start := func(name string, args ...string) *harness.Peer {
		return host.PeerCommand(harness.Cyclone, args...).With(harness.Named(name)).StartPeer()
	}
	host.Command("prometheus", "--config.file", harness.WriteFile(t, "prometheus.yml", config), "--storage.tsdb.path", t.TempDir(), "--web.listen-address", "127.0.0.1:9090").Start()
	// A source that is off on purpose is no cause for an alert.
	host.Daemon(append(daemonArgs, "--period", "1s", "--set", "vendor.enabled=false")...)
	start("lidar", "--ros", "humble", "--writer", "node=/lidar,topic=scan,reliability=reliable,rate=20")
	start("planner", "--ros", "humble", "--reader", "node=/planner,topic=scan,reliability=reliable")
	awaitSeries(t, `rate(dds_data_writer_protocol_pushed_samples_total{topic="scan"}[3s]) > 0`)
	awaitAlerts(t, "")

	mapper := start("mapper", "--reader", "topic=scan,reliability=reliable,durability=transient_local")
	mapper.Await("incompatible", nil)
	awaitAlerts(t, `DDSError firing: qos_incompatible on scan in (lidar|mapper), seen from testhost`)
	checkTheDashboard(t)
	mapper.Stop()
	awaitAlerts(t, "")
}

// checkTheDashboard runs each query as Grafana would, with "All" chosen and with one value. Each must give series,
// with the labels that its legend names.
func checkTheDashboard(t *testing.T) {
	var dashboard struct {
		Templating struct {
			List []struct{ Type, Name, Query string }
		}
		Panels []struct {
			Type, Title string
			Targets     []struct{ Expr, LegendFormat string }
		}
	}
	if err := json.Unmarshal([]byte(read(t, shipped(t, "grafana/ddsmond.json"))), &dashboard); err != nil || len(dashboard.Panels) == 0 {
		t.Fatalf("the dashboard has no panels: %v", err)
	}
	for _, chosen := range []*strings.Replacer{
		strings.NewReplacer("$__rate_interval", "20s", "$host", ".*", "$application", ".*", "$topic", ".*", "$node", ".*"),
		strings.NewReplacer("$__rate_interval", "20s", "$host", harness.LocalName, "$application", "(lidar|planner)", "$topic", "scan", "$node", "/(lidar|planner)"),
	} {
		for _, variable := range dashboard.Templating.List {
			if variable.Type == "query" {
				selector := strings.TrimSuffix(strings.TrimPrefix(variable.Query, "label_values("), ", "+variable.Name+")")
				if values, err := ask[[]string]("label/"+variable.Name+"/values", url.Values{"match[]": {chosen.Replace(selector)}}); len(values) == 0 {
					t.Errorf("the variable %s has no values: %v", variable.Name, err)
				}
			}
		}
		for _, panel := range dashboard.Panels {
			if panel.Type != "row" && len(panel.Targets) == 0 {
				t.Errorf("%s has no query", panel.Title)
			}
			for _, target := range panel.Targets {
				// These processes may have no limit, so a metric with the same labels stands in.
				query := strings.Replace(chosen.Replace(target.Expr), "container_memory_limit_bytes", "process_threads", 1)
				labels := awaitSeries(t, query).Result[0].Metric
				for _, match := range regexp.MustCompile(`{{(\w+)}}`).FindAllStringSubmatch(target.LegendFormat, -1) {
					if labels[match[1]] == "" {
						t.Errorf("%s: the legend names %s, but the labels are %v", panel.Title, match[1], labels)
					}
				}
			}
		}
	}
}
