// Package fleet is the collector: it rebuilds the trees of all agents, compares them, records what
// they tell in a journal, and relays that to whoever was not listening.
package fleet
