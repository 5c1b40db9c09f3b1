package inspect

import (
	"context"
	"fmt"
	"io"
	"net/http"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/output/web"
	"github.com/ddsmond/ddsmond/internal/tap"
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
		ctx, cancel := context.WithTimeout(r.Context(), tap.LookupTimeout)
		defer cancel()
		data, err := tap.Ask(ctx, participants(ctx), "", tap.NewROSTypes("")).JSON()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(data)
	})
}

// Fetch asks a daemon.
func Fetch(ctx context.Context, agent *web.Client) (tap.Survey, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*tap.LookupTimeout)
	defer cancel()
	body, err := agent.Get(ctx, Route)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	data, err := io.ReadAll(io.LimitReader(body, jsontree.MaxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > jsontree.MaxFileSize {
		return nil, fmt.Errorf("%s answered with more than %d bytes of types", agent, jsontree.MaxFileSize)
	}
	return tap.ParseSurvey(agent.String(), data)
}
