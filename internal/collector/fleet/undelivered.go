package fleet

import (
	"encoding/hex"
	"fmt"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/doctor"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
	"github.com/ddsmond/ddsmond/internal/report"
	"github.com/ddsmond/ddsmond/monitoring"
)

// undeliveredSettle outlasts the second by which two agents' views of a stream that starts or stops may differ.
const undeliveredSettle = 3 * time.Second

// undelivered finds the samples that leave one host and never show on another.
func undelivered(tree monitoring.Tree) (found []suspicion) {
	for _, link := range report.LostLinks(tree) {
		required := link.Reader.Required()
		if len(required) == 0 {
			continue
		}
		topic := required[0].Get("topic_name").Text()
		domain := int(required[0].Owner().Get("domain_id").Int())
		from := link.Writer.Root()
		to := link.Reader.Root()
		endpoints := []string{hex.EncodeToString(link.Reader.Get("dds_guid").Bytes()), hex.EncodeToString(link.Writer.Get("dds_guid").Bytes())}
		found = append(found, suspicion{report.Finding{
			Code: doctor.Undelivered.Code, Severity: doctor.Undelivered.Severity, Topic: topic, Domain: &domain,
			Subjects: []string{to.Path(), from.Path()}, Endpoints: endpoints,
			Summary: fmt.Sprintf("%s gets nothing on %s from %s. It fails at the stage \"arrived\": the samples are sent on %s, and never arrive on %s.",
				to.Get("name").Text(), ros.Display(topic), from.Get("name").Text(), from.Get("hostname").Text(), to.Get("hostname").Text()),
			Evidence: evidence(doctor.Evidence{"stage": "arrived", "sent_on": from.Get("hostname").Text(), "missing_on": to.Get("hostname").Text()}),
			Fix:      doctor.LostFix,
		}, fmt.Sprint("undelivered ", endpoints), undeliveredSettle})
	}
	return found
}
