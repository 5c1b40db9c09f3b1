package tap

import "testing"

func TestAHintNamesOnlyANearTopic(t *testing.T) {
	topics := []string{"rt/amr/scan", "plain", "ara.com://services/Wiper/2.1/Parked"}
	for given, want := range map[string]string{
		"/amr/scn":   `; the nearest is "/amr/scan"`,
		"rt/amr/scn": `; the nearest is "/amr/scan"`,
		"/scan":      `; the nearest is "/amr/scan"`,
		"plane":      `; the nearest is "plain"`,
		"pumps":      "",
	} {
		if got := topicHint(given, topics); got != want {
			t.Errorf("%s: got %q, want %q", given, got, want)
		}
	}
}
