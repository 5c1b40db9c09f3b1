// Package collector holds what joins, records and replays a fleet of agents.
package collector
