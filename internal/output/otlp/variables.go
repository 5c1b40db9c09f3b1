package otlp

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// variables reads the OTEL_* variables. As their specification says, an empty one is unset, and a bad one
// is warned of and ignored: it may have been meant for an application beside the daemon.
type variables struct{ warnings []string }

func (v *variables) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(v.warnings, warning) {
		v.warnings = append(v.warnings, warning)
	}
}

func (v *variables) ignore(name string, why error) { v.warnf("%s is ignored: %v", name, why) }

// namesFor lists a signal's own variable, and then the common one.
func namesFor(signal, setting string) []string {
	return []string{"OTEL_EXPORTER_OTLP_" + signal + "_" + setting, "OTEL_EXPORTER_OTLP_" + setting}
}

// first returns the value and the name of the first variable that is set and good, or else a zero value and "".
func first[T any](v *variables, parse func(string) (T, error), names ...string) (value T, from string) {
	for _, name := range names {
		text := strings.TrimSpace(os.Getenv(name))
		if text == "" {
			continue
		}
		parsed, err := parse(text)
		if err == nil {
			return parsed, name
		}
		v.ignore(name, err)
	}
	return value, ""
}

func oneOf(words ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if word := strings.ToLower(text); slices.Contains(words, word) {
			return word, nil
		}
		return "", fmt.Errorf("%q is not one of %s", text, strings.Join(words, ", "))
	}
}

func asText(text string) (string, error) { return text, nil }

func parseMilliseconds(text string) (time.Duration, error) {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number of milliseconds", text)
	}
	return time.Duration(n) * time.Millisecond, nil
}

// parseURL shows no value in its error, since a part may be secret.
func parseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("it is not a URL such as http://localhost:4318")
	}
	return u, nil
}

// parsePairs reads "name=value,name=value", whose values are percent-encoded. An error shows no value, since one may be secret.
func parsePairs(text string) (map[string]string, error) {
	found := map[string]string{}
	for pair := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		key, encoded, ok := strings.Cut(pair, "=")
		key = strings.TrimSpace(key)
		value, err := url.PathUnescape(strings.TrimSpace(encoded))
		if !ok || key == "" || err != nil {
			return nil, fmt.Errorf("entry %d is not name=value, with the value percent-encoded", len(found)+1)
		}
		found[key] = value
	}
	return found, nil
}

// exporters reports whether a signal's list of exporters is given, and whether it has OTLP.
func (v *variables) exporters(signal string) (given, hasOTLP bool) {
	name := "OTEL_" + signal + "_EXPORTER"
	for entry := range strings.SplitSeq(strings.ToLower(os.Getenv(name)), ",") {
		entry = strings.TrimSpace(entry)
		switch entry {
		case "":
		case "otlp":
			given = true
			hasOTLP = true
		case "none":
			given = true
		case "prometheus", "console", "logging", "otlp/stdout":
			given = true
			v.warnf("%s names the exporter %s, which ddsmond does not have", name, entry)
		default:
			v.ignore(name, fmt.Errorf("%q is not an exporter, such as otlp or none", entry))
		}
	}
	return given, hasOTLP
}
