package main

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/server"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/explorer"
)

type serveOptions struct {
	server.Options
	tokenFile           string
	memory, replyMemory byteSize
}

func newServeCommand(a *app) *cobra.Command {
	o := serveOptions{memory: 512_000_000, replyMemory: server.DefaultMemory}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the explorer, and views, search, joins and windows over HTTP and Arrow Flight",
		Long: `Serve views, search, joins and windows over HTTP and Arrow Flight, on one port.
In a browser, the same address is the explorer: traces, maps, similar windows and reports.

The server only reads, and picks up new versions by itself. /openapi.yaml describes its routes.
An address other than loopback needs a token, from EEGLAKE_TOKEN or --token-file, which clients
send as "Authorization: Bearer TOKEN". Ctrl-C lets the running requests finish.`,
		Example: `  eeglake serve
  curl 'localhost:8815/v1/views/emb/rows?key=eegmmidb/S001R02@10000'
  eeglake serve --listen 0.0.0.0:8815 --token-file token.txt --tls-cert cert.pem --tls-key key.pem`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.serve(cmd.Context(), o) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.Address, "listen", "127.0.0.1:8815", "the address; port 0 picks a free one")
	flags.StringVar(&o.tokenFile, "token-file", "", "a file with the token that clients must send (also EEGLAKE_TOKEN)")
	flags.StringVar(&o.CertFile, "tls-cert", "", "a PEM certificate, for TLS")
	flags.StringVar(&o.KeyFile, "tls-key", "", "its PEM key")
	flags.StringSliceVar(&o.AllowHosts, "allow-host", nil,
		"a further name that the Host header may have on loopback, as behind a proxy")
	flags.DurationVar(&o.Limits.Time, "timeout", 30*time.Second,
		"the time limit of an HTTP request; a Flight call gets 20 times that")
	flags.Var(&o.memory, "memory", "for columns that are kept decoded")
	flags.Var(&o.replyMemory, "reply-memory", "for all requests' bodies and replies in flight")
	return cmd
}

func (a *app) serve(ctx context.Context, o serveOptions) error {
	o.Token = os.Getenv("EEGLAKE_TOKEN")
	o.Warn = a.warn
	o.Limits.Memory = int64(o.replyMemory)
	if o.tokenFile != "" {
		text, err := os.ReadFile(o.tokenFile)
		if err != nil {
			return fmt.Errorf("cannot read the token: %w", err)
		}
		o.Token = strings.TrimSpace(string(text))
		if o.Token == "" {
			return fmt.Errorf("%s has no token in it", o.tokenFile)
		}
	}
	if err := o.Validate(); err != nil {
		return asInvalid(err)
	}
	if o.Limits.Time <= 0 {
		return usagef("--timeout must be above 0")
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	cache := handles.New(lk, int(o.memory))
	o.Root = explorer.New(lk, explorer.Options{Token: o.Token, Handles: cache})
	s, err := server.New(cache, o.Options)
	if err != nil {
		return err
	}
	return s.Run(ctx, func(url string) {
		flight := strings.NewReplacer("https:", "grpc+tls:", "http:", "grpc:").Replace(url)
		// With stdout gone, there is still a server to run.
		_ = a.print(map[string]string{"lake": lk.Location(), "url": url, "flight": flight}, func(t *textTable) {
			t.linef("serving %s at %s, and Arrow Flight at %s", lk.Location(), url, flight)
		})
	})
}
