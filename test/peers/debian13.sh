#!/bin/sh
# Prints the path of a Debian 13 root that holds Fast DDS 3.1, Cyclone DDS 0.10.5 and a compiler.
# With --make, first unpacks it from the mirror that apt uses, or from DEBIAN_MIRROR, unless it is there already.
set -eu

packages=base-files,dash,coreutils,sed,g++,libfastdds-dev,fastdds-tools,fastddsgen,cyclonedds-dev,cyclonedds-tools

# Not under the home directory: tests run its programs as other users too.
cache=${DEBIAN13_CACHE:-/var/tmp/ddsmond-test}
root=$cache/debian13-$(echo "$packages" | cksum | cut -d' ' -f1)

fail() {
	echo "$0: $*" >&2
	exit 1
}

configured_mirror() {
	release=$(. /etc/os-release && [ "$ID" = debian ] && echo "$VERSION_CODENAME") || return 0
	apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $release" 'Component: main' | head -n 1
}

unpack() {
	mirror=${DEBIAN_MIRROR:-$(configured_mirror)}
	[ -n "$mirror" ] || fail "apt has no Debian mirror: name one in DEBIAN_MIRROR"
	echo "Unpacking Debian 13 into $root" >&2
	rm -rf "$root.part"
	apt-config dump Acquire::http Acquire::https >"$root.apt" # proxies and certificates
	# Nothing is configured, so no package's script runs, and it takes no privilege.
	mmdebstrap --quiet --mode=chrootless --variant=extract --aptopt="$root.apt" --include="$packages" \
		--keyring=/usr/share/keyrings/debian-archive-keyring.gpg trixie "$root.part" "deb $mirror trixie main" >&2
	rm "$root.apt"
	mkdir -p "$root.part/build" "$root.part/proc" "$root.part/dev"
	ln -s gcc "$root.part/usr/bin/cc"
	ln -s g++ "$root.part/usr/bin/c++"
	ln -s ../lib/jvm/default-java/bin/java "$root.part/usr/bin/java"
	mv "$root.part" "$root"
}

if [ "${1:-}" = --make ]; then
	umask 022
	mkdir -p "$cache"
	[ -O "$cache" ] || fail "$cache is another user's: name a folder in DEBIAN13_CACHE"
	exec 9<"$cache"
	flock 9
	[ -d "$root" ] || unpack
fi
[ -d "$root" ] || fail "there is no Debian 13 root yet: run make test-deps"
echo "$root"
