package report

import (
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/ddsmond/ddsmond/monitoring"
)

// Gap is the kind of a record that stands where a history lacks others. Its log message says why.
const Gap = "gap"

// A Record is one thing that the monitoring topics said, as `watch`, `admin` and `history` print it.
type Record struct {
	Time time.Time `json:"time"`
	// Topic is the monitoring topic, and Server the GUID prefix of the agent.
	Topic  string `json:"topic"`
	Server string `json:"server"`
	// Writer is the GUID of the topic's writer, and Sequence the number of the sample, which may hold several records.
	Writer   string `json:"writer"`
	Sequence int64  `json:"sequence"`
	// Kind is a monitoring.RecordKind.
	Kind     string `json:"kind"`
	Snapshot bool   `json:"snapshot,omitempty"`
	Resource string `json:"resource_guid"`
	Path     Text   `json:"path"`
	Class    string `json:"class,omitempty"`
	// Values are DDS-JSON, by the elements' full names.
	Values map[string]json.RawMessage `json:"values,omitempty"`
	Log    *Log                       `json:"log,omitempty"`
	Types  []TypeDefinition           `json:"types,omitempty"`
	// RequiredTypes are the identifiers of the types that those use.
	RequiredTypes []string `json:"required_types,omitempty"`
}

// A Log is a log record.
type Log struct {
	Facility string            `json:"facility"`
	Level    string            `json:"level"`
	ID       string            `json:"id,omitempty"`
	Message  string            `json:"message"`
	Host     string            `json:"host,omitempty"`
	Fields   map[string]string `json:"fields,omitempty"`
}

// A TypeDefinition is a serialized TypeIdentifier and TypeObject, in hexadecimal.
type TypeDefinition struct {
	ID     string `json:"id"`
	Object string `json:"object"`
}

// RecordsOf returns the records of a sample.
func RecordsOf(sample monitoring.Sample) []Record {
	records := make([]Record, len(sample.Records))
	writer := sample.Info.Writer.GUID.String()
	for i, from := range sample.Records {
		r := &records[i]
		*r = Record{
			Time: from.Time.UTC(), Topic: sample.Topic, Server: writer[:24], Kind: string(from.Kind),
			Writer: writer, Sequence: int64(sample.Info.Sequence), Snapshot: from.Snapshot, Resource: from.Resource.String(), Path: Text(from.Path),
		}
		if from.Class != nil {
			r.Class = from.Class.Name
		}
		if len(from.Values) > 0 {
			r.Values = make(map[string]json.RawMessage, len(from.Values))
		}
		for _, v := range from.Values {
			r.Values[v.Element.Name] = ValueJSON(v.Element.Type, v.Value)
		}
		if from.Log != nil {
			r.Log = logOf(from.Log)
		}
		if from.Types != nil {
			for j, id := range from.Types.Identifiers {
				r.Types = append(r.Types, TypeDefinition{hex.EncodeToString(id), hex.EncodeToString(from.Types.Objects[j])})
			}
			for _, id := range from.Types.Required {
				r.RequiredTypes = append(r.RequiredTypes, hex.EncodeToString(id))
			}
		}
	}
	return records
}

// LogRecordOf returns a log record of this process, which has been on no topic.
func LogRecordOf(path string, record monitoring.LogRecord) Record {
	return Record{Time: record.Time.UTC(), Kind: string(monitoring.Logged), Path: Text(path), Log: logOf(&record)}
}

func logOf(record *monitoring.LogRecord) *Log {
	log := &Log{Facility: record.Facility.String(), Level: record.Level.String(), ID: record.ID, Message: record.Message, Host: record.Host}
	for _, field := range record.Fields {
		if log.Fields == nil {
			log.Fields = map[string]string{}
		}
		log.Fields[field.Name] = field.Value
	}
	return log
}
