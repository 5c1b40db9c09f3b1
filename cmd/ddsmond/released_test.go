package main

import (
	"fmt"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ddsmond/ddsmond/test/released"
)

func TestReleasedCommandsAndFlags(t *testing.T) {
	root := rootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	released.Keeps(t, "../../test/released/testdata/commands.txt", commandLines(root, root.Name()))
}

// commandLines lists the ways to call a command and those below it, hidden ones too.
func commandLines(cmd *cobra.Command, path string) []string {
	lines := []string{path}
	for count := range 4 {
		if cmd.Runnable() && !cmd.HasSubCommands() && cmd.ValidateArgs(make([]string, count)) == nil {
			lines = append(lines, fmt.Sprintf("%s takes %d arguments", path, count))
		}
	}
	addFlag := func(flag *pflag.Flag) {
		name := path + " --" + flag.Name
		lines = append(lines, fmt.Sprintf("%s %s default %q", name, flag.Value.Type(), flag.DefValue))
		if flag.Shorthand != "" {
			lines = append(lines, name+" is -"+flag.Shorthand)
		}
	}
	cmd.LocalFlags().VisitAll(addFlag)
	cmd.InheritedFlags().VisitAll(addFlag)
	for _, child := range cmd.Commands() {
		for _, name := range append([]string{child.Name()}, child.Aliases...) {
			lines = append(lines, commandLines(child, path+" "+name)...)
		}
	}
	return lines
}
