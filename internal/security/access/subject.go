package access

import (
	"cmp"
	"crypto/x509/pkix"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// subject is a distinguished name as sorted "OID=value" parts. Vendors disagree on the order, so it does not count.
type subject []string

var attributeIDs = map[string]string{
	"CN": "2.5.4.3", "SN": "2.5.4.4", "SERIALNUMBER": "2.5.4.5", "C": "2.5.4.6", "L": "2.5.4.7", "ST": "2.5.4.8", "STREET": "2.5.4.9",
	"O": "2.5.4.10", "OU": "2.5.4.11", "TITLE": "2.5.4.12", "DESCRIPTION": "2.5.4.13", "POSTALCODE": "2.5.4.17", "NAME": "2.5.4.41",
	"GN": "2.5.4.42", "INITIALS": "2.5.4.43", "DNQUALIFIER": "2.5.4.46", "PSEUDONYM": "2.5.4.65",
	"EMAILADDRESS": "1.2.840.113549.1.9.1", "E": "1.2.840.113549.1.9.1",
	"UID": "0.9.2342.19200300.100.1.1", "DC": "0.9.2342.19200300.100.1.25",
}

func subjectOf(name pkix.Name) (s subject) {
	for _, attribute := range name.Names {
		s = append(s, fmt.Sprintf("%s=%v", attribute.Type, attribute.Value))
	}
	slices.Sort(s)
	return s
}

// Spells reports whether a text is a name, in the form of RFC 4514 or of OpenSSL.
func Spells(text string, name pkix.Name) bool {
	return slices.Equal(parseSubject(text), subjectOf(name))
}

// parseSubject reads "CN=a, O=b" and "/O=b/CN=a". A separator that no attribute follows belongs to the value,
// as in SROS2's "CN=/robot/talker".
func parseSubject(text string) (s subject) {
	separators := ",+"
	if strings.HasPrefix(text, "/") {
		separators = "/"
		text = text[1:]
	}
	start := 0
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '\\':
			i++
		case strings.IndexByte(separators, text[i]) >= 0 && startsWithAttribute(text[i+1:]):
			s = append(s, parseAttribute(text[start:i]))
			start = i + 1
		}
	}
	s = append(s, parseAttribute(text[start:]))
	slices.Sort(s)
	return s
}

func startsWithAttribute(text string) bool {
	const longestName = 64
	name, _, found := strings.Cut(text[:min(len(text), longestName)], "=")
	name = strings.ToUpper(strings.TrimSpace(name))
	return found && (attributeIDs[name] != "" || name != "" && strings.Trim(name, "0123456789.") == "")
}

func parseAttribute(text string) string {
	name, value, _ := strings.Cut(text, "=")
	name = strings.ToUpper(strings.TrimSpace(name))
	return cmp.Or(attributeIDs[name], name) + "=" + unescape(strings.TrimSpace(value))
}

// unescape takes a backslash before a character, or before the two hex digits of a byte.
func unescape(value string) string {
	var plain []byte
	for i := 0; i < len(value); i++ {
		c := value[i]
		if c == '\\' && i+1 < len(value) {
			i++
			c = value[i]
			digits := value[i:min(i+2, len(value))]
			if n, err := strconv.ParseUint(digits, 16, 8); err == nil && len(digits) == 2 {
				c = byte(n)
				i++
			}
		}
		plain = append(plain, c)
	}
	return string(plain)
}
