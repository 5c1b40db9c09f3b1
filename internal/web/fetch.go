package web

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/ddsmond/ddsmond/internal/report"
)

// ParseAgent reads the address of a daemon. The scheme may be left out, and so may the report's route.
func ParseAgent(address string) (*url.URL, error) {
	given := address
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("%q is not the address of a daemon, such as http://127.0.0.1:9740", given)
	}
	base.Path = strings.TrimSuffix(strings.TrimSuffix(base.Path, "/"), ReportPath)
	return base, nil
}

// FetchReport asks a daemon or a collector for its report.
func FetchReport(ctx context.Context, agent *url.URL) (*report.Report, error) {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, agent.JoinPath(ReportPath).String(), nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no daemon answers at %s: %w", agent.Redacted(), err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %d %s", agent.Redacted(), response.StatusCode, http.StatusText(response.StatusCode))
	}
	var r report.Report
	if err := json.NewDecoder(io.LimitReader(response.Body, maxReportSize)).Decode(&r); err != nil || r.Schema == 0 {
		return nil, fmt.Errorf("%s did not answer with a report of ddsmond", agent.Redacted())
	}
	return &r, nil
}
