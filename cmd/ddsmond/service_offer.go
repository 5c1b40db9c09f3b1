package main

import (
	"context"
	"errors"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/autosar"
	"github.com/ddsmond/ddsmond/dds"
	"github.com/ddsmond/ddsmond/internal/cli/console"
	"github.com/ddsmond/ddsmond/rtps/wire"
)

func serviceOfferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "offer FILE", Short: "Stand in for a provider: print its calls, and publish what standard input says", Args: cobra.ExactArgs(1),
		Long: `Stand in for a provider until stopped. Each call is printed. Standard input takes objects keyed by element:
an event is sent, a trigger fired, a field updated, and a method given its out arguments or the name of its error.`,
		Example: `  ddsmond service offer wiper.yaml --instance 17 --initial '{"Interval": 500, "Move": {"reached": 45}}'`,
	}
	var limit duration
	flags := cmd.Flags()
	networkFlags(flags)
	protectionFlags(flags)
	instance := flags.Uint16("instance", 1, "the instance `N`")
	initial := flags.String("initial", "{}", "an `object` with the first values of fields, and the answers of methods")
	flags.Var(&limit, "duration", "stop after this long")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := loadQuietConfig(cmd)
		if err != nil {
			return err
		}
		participant, err := applicationIn(config, "ddsmond service offer")
		if err != nil {
			return err
		}
		participant.Protection = protectionOf(config)
		service, err := autosar.Load(args[0])
		if err != nil {
			return badInput(err)
		}
		standIn, err := console.NewStandIn(service, []byte(*initial), cmd.OutOrStdout())
		if err != nil {
			return badInput(err)
		}
		if limit < 0 {
			return badInput(errors.New("--duration cannot be negative"))
		}
		ctx := cmd.Context()
		if limit > 0 {
			var cancel func()
			ctx, cancel = context.WithTimeout(ctx, time.Duration(limit))
			defer cancel()
		}
		signal.Ignore(syscall.SIGPIPE) // in "offer | head" the consumers still get a goodbye
		runtime := autosar.Config{Participant: participant, OnFault: console.FaultTeller(func(line string) { warn(cmd, "%s", line) })}
		return standIn.Run(ctx, runtime, *instance, cmd.InOrStdin(), func(note string) { warn(cmd, "%s", note) })
	}
	return cmd
}

func protectionFlags(flags *pflag.FlagSet) {
	setting(flags, "checksum", "services.checksum", "add a checksum of this `kind` to each message: none, crc32c, crc64 or md5")
	switchSetting(flags, "require-checksum", "services.require_checksum", "discard a message that has no checksum, as a corrupt one")
}

func protectionOf(config agent.Config) dds.Protection {
	kinds := map[string]wire.ChecksumKind{"crc32c": wire.ChecksumCRC32, "crc64": wire.ChecksumCRC64, "md5": wire.ChecksumMD5}
	kind := kinds[config.Services.Checksum]
	// Connext Micro takes no checksum without the length.
	return dds.Protection{Checksum: kind, Length: kind != wire.ChecksumNone, Required: config.Services.RequireChecksum}
}
