package report

// IsBlindness reports whether the finding says that ddsmond has no identity, and so sees no topic of some applications.
func (f *Finding) IsBlindness() bool { return f.Code == "security_blind" }

// HidesTopics reports whether the finding says that DDS Security keeps all the topics of some applications from ddsmond.
func (f *Finding) HidesTopics() bool {
	return f.IsBlindness() || f.Code == "security_refused" && f.Topic == ""
}

// Hidden returns the findings that say why the report lacks the topics of some applications.
func (r *Report) Hidden() (found []*Finding) {
	for i := range r.Findings {
		if r.Findings[i].HidesTopics() {
			found = append(found, &r.Findings[i])
		}
	}
	return found
}
