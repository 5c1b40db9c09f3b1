package doctor

// AgentStale is found by a collector, which alone can tell.
var AgentStale = Check{
	Code: "agent_stale", Severity: warning, Needs: NeedsCollector,
	Symptom: "A collector shows a host's applications as stale, with no figures.",
	Signal:  "An agent has said goodbye, or its lease has expired. The finding ends when an agent of that host name is heard, or after `collector.keep_stale`.",
	Remedy:  "Check the agent's service, its host, and the link to the collector.",
}
