package main

import (
	"github.com/spf13/cobra"

	"github.com/ddsmond/ddsmond/internal/output/terminal"
)

type idlFile struct {
	IDL string `json:"idl"`
}

func idlCommand() *cobra.Command {
	return &cobra.Command{
		Use: "idl", Short: "Print the types of the monitoring topics and service as one portable IDL file", Args: cobra.NoArgs,
		Example: "  ddsmond idl > monitoring.idl && idlc monitoring.idl",
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			model, err := config.WireModel()
			if model == nil && err == nil {
				model, err = config.Model()
			}
			if err != nil {
				return badInput(err)
			}
			text, err := model.IDL()
			if err != nil {
				return err
			}
			return show(cmd, idlFile{text}, func(file idlFile, _ terminal.Style) string { return file.IDL })
		},
	}
}
