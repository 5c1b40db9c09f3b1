package inspect

import (
	"context"
	"encoding/json"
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

// DefinitionRoute is where the web page asks for the IDL of one topic. Its JSON is the page's own, and no promise.
const DefinitionRoute = "/page/type"

// Handler serves [Route] and [DefinitionRoute], one request at a time.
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
		topic := ""
		encode := tap.Survey.JSON
		if r.URL.Path == DefinitionRoute {
			topic = r.URL.Query().Get("topic")
			encode = definitionOf
		}
		data, err := encode(tap.Ask(ctx, participants(ctx), topic, tap.NewROSTypes("")))
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(data)
	})
}

func definitionOf(survey tap.Survey) ([]byte, error) {
	var definition struct {
		IDL     string   `json:"idl"`
		Unknown []string `json:"unknown"`
	}
	definition.Unknown = survey.Unknown()
	if survey.HasTypes() {
		idl, err := survey.IDL(false)
		if err != nil {
			return nil, err
		}
		definition.IDL = idl
	}
	return json.Marshal(definition)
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
