package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/base/jsontree"
	"github.com/ddsmond/ddsmond/internal/tap"
	"github.com/ddsmond/ddsmond/xtypes/ddsjson"
)

// typeFlags name the files of a command that needs a topic's type.
type typeFlags struct {
	tap.Sources
	folders []string
}

func (t *typeFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&t.Paths, "idl", nil, "an IDL, DDS-JSON or DDS-XML `file`, or a folder of them, for peers that serve no type; repeatable")
	flags.StringArrayVar(&t.folders, "msg", nil, "a `folder` with ROS 2 .msg, .srv and .action files in it or below it; repeatable")
	flags.StringArrayVarP(&t.IncludeDirs, "include", "I", nil, "a `folder` for the #include lines of IDL; repeatable")
	flags.StringArrayVarP(&t.Defines, "define", "D", nil, "a `macro` for IDL, as NAME or NAME=VALUE; repeatable")
	flags.StringArrayVarP(&t.Undefines, "undefine", "U", nil, "a `macro` that IDL is not to see, such as __IDLC__; repeatable")
	flags.StringVar(&t.TypeName, "type", "", "use the type of this `name` in those files, whatever the peers call theirs")
}

func (t *typeFlags) load(cmd *cobra.Command) (*tap.Files, error) {
	sources := t.Sources
	sources.Paths = slices.Concat(t.Paths, t.folders)
	if t.TypeName != "" && len(sources.Paths) == 0 {
		return nil, errors.New("--type needs the file that has it: add --idl FILE or --msg FOLDER")
	}
	files, err := tap.LoadFiles(sources)
	if err == nil {
		warnOf(cmd, files.Warnings)
	}
	return files, err
}

func warnOf(cmd *cobra.Command, warnings []error) {
	for _, warning := range warnings {
		warn(cmd, "warning: %v", warning)
	}
}

// profileFlags name a QoS profile.
type profileFlags struct{ file, profile string }

func (p *profileFlags) add(cmd *cobra.Command, endpoint string) {
	cmd.Flags().StringVar(&p.file, "qos", "", "take the "+endpoint+"'s QoS from this DDS-JSON or DDS-XML `file`")
	cmd.Flags().StringVar(&p.profile, "profile", "", "the `Library::Profile` of that file, if it has several and no default")
}

// load returns nil if no file is named.
func (p *profileFlags) load(cmd *cobra.Command) (*dds.System, error) {
	if p.file == "" && p.profile != "" {
		return nil, errors.New("--profile needs the file that has it: add --qos FILE")
	}
	if p.file == "" {
		return nil, nil
	}
	system, err := dds.LoadSystem(p.file)
	if err != nil {
		return nil, err
	}
	warnOf(cmd, system.Warnings)
	if p.profile == "" && len(system.Profiles) != 1 && !slices.ContainsFunc(system.Profiles, func(p dds.QoSProfile) bool { return p.Default }) {
		return nil, badInputf("%s has %d QoS profiles: name one with --profile", p.file, len(system.Profiles))
	}
	return system, nil
}

func addStandardFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("standard", false, "write the types in the form of the DDS-JSON standard, keyed by name")
}

// printDocument prints a DDS-JSON file, with its types in the form that was asked for.
func printDocument(cmd *cobra.Command, document []byte) (err error) {
	if standard, _ := cmd.Flags().GetBool("standard"); standard {
		document, err = withStandardTypes(document)
	}
	if err == nil {
		_, err = cmd.OutOrStdout().Write(document)
	}
	return err
}

func withStandardTypes(document []byte) ([]byte, error) {
	var out jsontree.Fields
	respell := func(n *jsontree.Node) jsontree.Raw {
		types, err := ddsjson.ParseTypes("its types", n.Compact())
		var respelled jsontree.Raw
		if err == nil {
			respelled, err = ddsjson.MarshalStandardTypes(types)
		}
		if err != nil {
			n.Failf("%w", err)
		}
		return respelled
	}
	err := jsontree.Read("the output", string(document), func(root *jsontree.Node) {
		for _, n := range root.Members() {
			switch n.Key {
			case "types":
				out = out.With(n.Key, respell(n))
			case "$versions":
				out = out.With(n.Key, jsontree.List(n.Items(), respell))
			default:
				out = out.With(n.Key, n.Compact())
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return jsontree.Indent(out.Raw())
}
