package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ddsmond/ddsmond/internal/analysis/graph"
	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

var rosDuplicateNode = Check{
	Code: "ros_duplicate_node", Severity: warning, Settle: 2 * time.Second,
	Symptom: "Parameters and lifecycle calls reach the wrong node, or both.",
	Signal:  "Two nodes of one domain have the same name, and both are seen to be alive. A node that was restarted is not its own duplicate.",
	Remedy:  "Give each node its own name or namespace, or end the one that was left running.",
	System: func(g *graph.Graph) (findings []Finding) {
		type key struct {
			domain    int
			tag, name string
		}
		holders := map[key][]*graph.Participant{}
		for p := range living(g) {
			for _, node := range p.ROS.Nodes {
				if k := (key{p.Data.Domain, p.Data.DomainTag, node.Name}); !ros.IsToolNode(node.Name) {
					holders[k] = append(holders[k], p)
				}
			}
		}
		for k, all := range holders {
			all = runningTogether(g, all)
			if len(all) < 2 {
				continue
			}
			var processes []string
			for _, p := range some(all) {
				processes = append(processes, whereIs(p))
			}
			findings = append(findings, Finding{
				Key: fmt.Sprint(k), Subjects: slices.Compact(some(all)),
				Summary:  fmt.Sprintf("%d nodes are called %s, in %s.", len(all), k.name, few(slices.Compact(processes), 0)),
				Evidence: Evidence{"node": k.name, "nodes": len(all), "domain": k.domain},
				Fix: "End the one that was left running, or rename one with `--ros-args -r __node:=NAME`. " +
					"If they share a process, a launch file's name= renames every node in it: remap with `-r OLD:__node:=NEW`.",
			})
		}
		return findings
	},
}

// whereIs tells apart processes that are called after their nodes.
func whereIs(p *graph.Participant) string {
	if a := p.Application; a.PID != 0 && strings.HasPrefix(a.Name, "/") {
		return "a process" + strings.TrimPrefix(a.ProcessName(), a.Name)
	} else if a.PID != 0 {
		return a.ProcessName()
	}
	return fmt.Sprintf("a %s process at %s", p.Data.Vendor.Name(), p.Source)
}

// runningTogether returns the newest of some participants, and those that are shown to live beside it.
func runningTogether(g *graph.Graph, participants []*graph.Participant) []*graph.Participant {
	newest := sorted(participants)[len(participants)-1]
	return slices.DeleteFunc(participants, func(p *graph.Participant) bool { return !g.RunTogether(p, newest) })
}
