package agent_test

import (
	"context"
	"log"
	"os"
	"os/signal"

	"github.com/ddsmond/ddsmond/agent"
)

func ExampleRun() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	config := agent.DefaultConfig()
	config.Domains = []int{7}
	if err := agent.Run(ctx, config); err != nil {
		log.Print(err)
	}
}
