#!/bin/sh
# Prints the licence of ddsmond, and those of the modules that are linked into a binary: licences.sh BINARY
set -eu
cat LICENSE
modules=$(go version -m "$1" | awk '$1 == "dep" { print $2 }')
# shellcheck disable=SC2086
folders=$(go list -m -f '{{.Path}} {{.Dir}}' $modules)
printf '%s\n' "Go $(go env GOROOT)" "$folders" | while read -r name folder; do
	for file in "$folder"/LICEN[CS]E* "$folder"/COPYING* "$folder"/NOTICE*; do
		if [ -f "$file" ]; then
			printf '\n==== %s: %s ====\n\n' "$name" "${file##*/}"
			cat "$file"
		fi
	done
done
