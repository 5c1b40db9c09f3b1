// Package base holds helpers that know no DDS.
package base
