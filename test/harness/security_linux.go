package harness

import (
	"fmt"
	"path/filepath"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/testkit/authority"
)

// The identities of DDS Security.
type (
	Authority   = authority.Authority
	Identity    = authority.Identity
	Application = authority.Application
)

// An authority, and the documents that it signs.
var (
	NewAuthority = authority.New
	Governance   = authority.Governance
	GovernanceOf = authority.GovernanceOf
	Permissions  = authority.Permissions
)

// Security returns an identity for a participant of this stack.
func Security(id Identity) *dds.Security {
	return &dds.Security{
		IdentityCA: id.Authority, IdentityCertificate: id.Certificate, PrivateKey: id.Key,
		PermissionsCA: id.Authority, Governance: id.Governance, Permissions: id.Permissions,
	}
}

// SecuredPeer prepares a peer that has DDS Security on.
func (h *Host) SecuredPeer(vendor Vendor, id Identity, args ...string) *Command {
	h.t.Helper()
	if vendor.IsFastDDS() {
		return h.PeerCommand(vendor, append(fastDDSFlags(id), args...)...)
	}
	return h.PeerCommand(vendor, append([]string{"--config", h.cycloneSecurity(vendor, id)}, args...)...)
}

// CycloneSecurity returns the option that turns DDS Security on in any program on the machine's Cyclone DDS.
func (h *Host) CycloneSecurity(id Identity) Option {
	return Env("CYCLONEDDS_URI=" + h.cycloneSecurity(Cyclone, id))
}

// SecurityFlags returns the flags that give ddsmond an identity, in the settings "security" or "monitoring.security".
func SecurityFlags(section string, id Identity) (flags []string) {
	for _, setting := range []string{
		"identity_ca=" + id.Authority, "identity_certificate=" + id.Certificate, "private_key=" + id.Key,
		"permissions_ca=" + id.Authority, "governance=" + id.Governance, "permissions=" + id.Permissions,
	} {
		flags = append(flags, "--set", section+"."+setting)
	}
	return flags
}

func (h *Host) cycloneSecurity(vendor Vendor, id Identity) string {
	root := ""
	if vendor == Cyclone0105 {
		root = Debian13(h.t)
	}
	found, _ := filepath.Glob(root + "/usr/lib/*/libddsc*/libdds_security_auth.so")
	if len(found) == 0 {
		h.t.Fatal("the security plugins of Cyclone DDS are missing: run make test-deps")
	}
	return cycloneConfig(id, filepath.Dir(found[0]))
}

func fastDDSFlags(id Identity) (flags []string) {
	const auth, access = "dds.sec.auth.builtin.PKI-DH.", "dds.sec.access.builtin.Access-Permissions."
	for _, property := range []string{
		"dds.sec.auth.plugin=builtin.PKI-DH", "dds.sec.access.plugin=builtin.Access-Permissions", "dds.sec.crypto.plugin=builtin.AES-GCM-GMAC",
		auth + "identity_ca=file://" + id.Authority, auth + "identity_certificate=file://" + id.Certificate, auth + "private_key=file://" + id.Key,
		access + "permissions_ca=file://" + id.Authority, access + "governance=file://" + id.Governance, access + "permissions=file://" + id.Permissions,
	} {
		flags = append(flags, "--property", property)
	}
	return flags
}

func cycloneConfig(id Identity, plugins string) string {
	library := func(file, name string) string {
		return fmt.Sprintf(`<Library path="%s/libdds_security_%s.so" initFunction="init_%[3]s" finalizeFunction="finalize_%[3]s"/>`, plugins, file, name)
	}
	file := func(element, path string) string { return fmt.Sprintf("<%[1]s>file:%[2]s</%[1]s>", element, path) }
	return "<Security><Authentication>" + library("auth", "authentication") +
		file("IdentityCA", id.Authority) + file("IdentityCertificate", id.Certificate) + file("PrivateKey", id.Key) +
		"</Authentication><AccessControl>" + library("ac", "access_control") +
		file("PermissionsCA", id.Authority) + file("Governance", id.Governance) + file("Permissions", id.Permissions) +
		"</AccessControl><Cryptographic>" + library("crypto", "crypto") + "</Cryptographic></Security>"
}
