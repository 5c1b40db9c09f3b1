// Package typetest draws random types and values for property tests.
package typetest
