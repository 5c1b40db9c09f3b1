// Package testlimit helps the tests that go past a limit.
package testlimit
