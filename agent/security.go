package agent

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ddsmond/ddsmond/dds"
)

// SecurityConfig gives ddsmond an identity in DDS Security. With any setting, security is on, and all six files are needed.
type SecurityConfig struct {
	IdentityCA          string `key:"identity_ca" doc:"The PEM certificate of the authority that signs identities."`
	IdentityCertificate string `key:"identity_certificate" doc:"ddsmond's PEM certificate, and after it any that are between it and that authority."`
	PrivateKey          string `key:"private_key" doc:"The file of its PEM key, with no password."`
	PermissionsCA       string `key:"permissions_ca" doc:"The PEM certificate of the authority that signs the next two."`
	Governance          string `key:"governance" doc:"The signed governance document."`
	Permissions         string `key:"permissions" doc:"The signed permissions document."`
	RevocationList      string `key:"revocation_list" doc:"PEM lists of revoked certificates. It is optional."`
	Keystore            string `key:"keystore" doc:"An SROS2 keystore, which supplies each file that is not named."`
	Enclave             string `key:"enclave" doc:"The enclave in it, such as /ddsmond."`

	// inUse is shared by the participants of a running daemon, so that a reload can renew them.
	inUse *dds.Security
}

// securities returns both sets of settings, by the start of their keys.
func (c *Config) securities() map[string]*SecurityConfig {
	return map[string]*SecurityConfig{"security": &c.Security, "monitoring.security": &c.Monitoring.Security}
}

func (s *SecurityConfig) paths() map[string]*string {
	return map[string]*string{
		"identity_ca": &s.IdentityCA, "identity_certificate": &s.IdentityCertificate, "private_key": &s.PrivateKey, "permissions_ca": &s.PermissionsCA,
		"governance": &s.Governance, "permissions": &s.Permissions, "revocation_list": &s.RevocationList, "keystore": &s.Keystore,
	}
}

// withoutScheme takes a path as the vendors' own settings have it.
func withoutScheme(path string) string {
	return strings.TrimPrefix(strings.TrimPrefix(path, "file://"), "file:")
}

// files returns nil if security is off.
func (s *SecurityConfig) files() *dds.Security {
	if s.inUse != nil || *s == (SecurityConfig{}) {
		return s.inUse
	}
	inEnclave := func(name string) string {
		if s.Keystore == "" {
			return ""
		}
		return filepath.Join(s.Keystore, "enclaves", s.Enclave, name)
	}
	files := &dds.Security{
		IdentityCA:          cmp.Or(s.IdentityCA, inEnclave("identity_ca.cert.pem")),
		IdentityCertificate: cmp.Or(s.IdentityCertificate, inEnclave("cert.pem")),
		PrivateKey:          cmp.Or(s.PrivateKey, inEnclave("key.pem")),
		PermissionsCA:       cmp.Or(s.PermissionsCA, inEnclave("permissions_ca.cert.pem")),
		Governance:          cmp.Or(s.Governance, inEnclave("governance.p7s")),
		Permissions:         cmp.Or(s.Permissions, inEnclave("permissions.p7s")),
		RevocationList:      s.RevocationList,
	}
	if _, err := os.Lstat(inEnclave("crl.pem")); err == nil {
		files.RevocationList = cmp.Or(s.RevocationList, inEnclave("crl.pem"))
	}
	return files
}

// encodedKey matches DER or PEM in base64, also after the folder that a relative path is given.
var encodedKey = regexp.MustCompile(`(^|[/\\,:])(M[C-I]|LS0tLS)[A-Za-z0-9+/\\= ]{58,}$`)

// isContent reports whether a key or a certificate stands where the name of its file should.
func isContent(path string) bool {
	if !encodedKey.MatchString(path) {
		return strings.Contains(path, "-----") || strings.Contains(path, "\n")
	}
	_, err := os.Lstat(path)
	return err != nil
}

// checkSecurity reads no file, since a command that only asks a daemon may not be allowed to.
func (c *Config) checkSecurity() error {
	files := map[string]string{
		"http.cert_file": c.HTTP.CertFile, "http.key_file": c.HTTP.KeyFile, "http.ca_file": c.HTTP.CAFile,
		"otlp.cert_file": c.OTLP.CertFile, "otlp.key_file": c.OTLP.KeyFile, "otlp.ca_file": c.OTLP.CAFile,
	}
	for section, s := range c.securities() {
		for key, path := range s.paths() {
			files[section+"."+key] = *path
		}
		if s.Enclave != "" && s.Keystore == "" {
			return fmt.Errorf("%s.enclave: it needs %[1]s.keystore", section)
		}
	}
	for key, path := range files {
		// The value is not repeated: it may be the key itself.
		if isContent(path) {
			return fmt.Errorf("%s: it takes the name of a file, and not its content", key)
		}
	}
	switch secured := c.Security.files() != nil; {
	case secured && c.Passive:
		return errors.New("security: an identity is shown in a handshake, which passive forbids")
	case secured && len(c.Discovery.Servers) > 0:
		return errors.New("discovery.servers: a Discovery Server cannot be joined with security on")
	}
	return nil
}

// checkSecurityFiles loads them for each domain that the settings name.
func (c *Config) checkSecurityFiles() error {
	var domains []int
	for _, topic := range c.Collector.Persist {
		domains = append(domains, topic.Domain)
	}
	if len(domains) == 0 || len(c.Domains) > 0 {
		domains = append(domains, c.WatchedDomains()...)
	}
	for _, domain := range domains {
		if err := c.Security.files().Check(domain); err != nil {
			return fmt.Errorf("security: %w", err)
		}
	}
	if err := c.Monitoring.Security.files().Check(c.Monitoring.Domain); err != nil {
		return fmt.Errorf("monitoring.security: %w", err)
	}
	return nil
}

// shareSecurity has all the participants that these settings make share their files.
func (c *Config) shareSecurity() {
	for _, s := range c.securities() {
		s.inUse = nil
		s.inUse = s.files()
	}
}

// renewSecurity takes over the participants of old, which names the same files, and has them read those again.
// It reports false if that takes a restart, as another subject or governance does.
func (c *Config) renewSecurity(old *Config) bool {
	for section, s := range c.securities() {
		s.inUse = nil
		running := old.securities()[section].inUse
		if running != nil && running.RevocationList != s.files().RevocationList || running.Renew() != nil {
			return false
		}
		s.inUse = running
	}
	return true
}
