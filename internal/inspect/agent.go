package inspect

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/jsontree"
)

// Route is where a daemon serves the types of the endpoints that it sees.
const Route = "/api/v1/types"

// Handler serves [Route], one request at a time.
func Handler(participants func(context.Context) []*dds.Participant) http.Handler {
	turn := make(chan struct{}, 1)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case turn <- struct{}{}:
			defer func() { <-turn }()
		case <-r.Context().Done():
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), lookupTimeout)
		defer cancel()
		data, err := Ask(ctx, participants(ctx), "").JSON()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(data)
	})
}

// Fetch asks a daemon.
func Fetch(ctx context.Context, agent *url.URL) (Survey, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*lookupTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, agent.JoinPath(Route).String(), nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no daemon answers at %s: %w", agent.Redacted(), err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s serves no types, as a collector does not: it answered %d %s", agent.Redacted(), response.StatusCode, http.StatusText(response.StatusCode))
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, jsontree.MaxFileSize))
	if err != nil {
		return nil, err
	}
	return ParseSurvey(agent.Redacted(), data)
}
