package report

import (
	"bytes"
	"encoding/json"
	"io"
)

// Encode writes the report as one line of JSON. It writes the endpoints one by one, since all together take
// megabytes. Each write ends between two values.
func (r *Report) Encode(w io.Writer) error {
	rest := *r
	rest.Endpoints = []Endpoint{}
	frame, err := json.Marshal(&rest)
	if err != nil {
		return err
	}
	// Inside a string the quotes would be escaped, so the first match is the member itself.
	opening := []byte(`"endpoints":[`)
	split := bytes.Index(frame, opening) + len(opening)
	piece := bytes.NewBuffer(bytes.Clone(frame[:split]))
	encoder := json.NewEncoder(piece)
	for i := range r.Endpoints {
		if i > 0 {
			piece.WriteByte(',')
		}
		if err := encoder.Encode(&r.Endpoints[i]); err != nil {
			return err
		}
		piece.Truncate(piece.Len() - len("\n"))
		if _, err := piece.WriteTo(w); err != nil {
			return err
		}
	}
	piece.Write(frame[split:])
	piece.WriteByte('\n')
	_, err = piece.WriteTo(w)
	return err
}
