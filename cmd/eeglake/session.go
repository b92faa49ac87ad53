package main

import (
	"bytes"
	"context"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/session"
	"github.com/eeglake/eeglake/internal/store/frameio"
)

// caller is the Python package, for which a command runs in a session.
type caller struct {
	*session.Client
	spelling session.Spelling
	input    []byte
}

// sessionCommands are built alone: those that only a session has, and those that are called so
// often that building all would be most of their time.
var sessionCommands = map[string]func(*app) *cobra.Command{
	"stream":          newStreamCommand,
	"features":        newFeaturesCommand,
	"features get":    featuresWithOnly(newGetCommand),
	"features search": featuresWithOnly(newSearchCommand),

	"ingest-settings":   newIngestSettingsCommand,
	"preprocess":        newPreprocessCommand,
	"embed-with-client": newEmbedWithClientCommand,
}

func featuresWithOnly(build func(*app) *cobra.Command) func(*app) *cobra.Command {
	return func(a *app) *cobra.Command { return parentCommand(&cobra.Command{Use: "features"}, build(a)) }
}

// findSessionCommand goes by the words after the global flags, which the client joins to their values.
func findSessionCommand(args []string) func(*app) *cobra.Command {
	words := args[max(slices.IndexFunc(args, func(arg string) bool { return !strings.HasPrefix(arg, "-") }), 0):]
	if len(words) > 1 && sessionCommands[words[0]+" "+words[1]] != nil {
		return sessionCommands[words[0]+" "+words[1]]
	}
	return sessionCommands[words[0]]
}

func newSessionCommand(a *app) *cobra.Command {
	var descriptor int
	var request session.Request
	cmd := &cobra.Command{
		Use:     "session --descriptor N [-- COMMAND...]",
		Short:   "Run commands for the Python package",
		Long:    "Run the commands that arrive on a socket. With a COMMAND, run that alone, and leave it stdout.",
		Hidden:  true,
		Example: "  eeglake session --descriptor 3",
		RunE: func(cmd *cobra.Command, args []string) error {
			syscall.CloseOnExec(descriptor) // a credential helper must not keep the session open
			conn := os.NewFile(uintptr(descriptor), "the client's connection")
			a.lakes = map[string]*handles.Cache{}
			if len(args) > 0 {
				request.Args = args
				a.runFor(cmd.Context(), session.NewClient(conn), request, a.stdout)
				return nil
			}
			signal.Ignore(os.Interrupt) // at a terminal it may be meant for other Python code; the client decides
			defer limitGarbage()()      // or the small heap would be collected for each batch
			return session.Serve(cmd.Context(), conn, func(ctx context.Context, client *session.Client, request session.Request) {
				a.runFor(ctx, client, request, client.Output())
			})
		},
	}
	cmd.Flags().IntVar(&descriptor, "descriptor", 0, "the inherited socket, or with a COMMAND the file for its warnings and its end")
	cmd.Flags().StringToStringVar(&request.Names, "names", nil, "with a COMMAND: the client's words for its flags")
	_ = cmd.MarkFlagRequired("descriptor")
	return cmd
}

// runFor runs one command line, and tells the caller how it ended.
func (a *app) runFor(ctx context.Context, client *session.Client, request session.Request, stdout io.Writer) {
	c := &caller{Client: client, input: request.Input}
	a = &app{stdout: stdout, stderr: c.Notes(), caller: c, lakes: a.lakes}
	var root *cobra.Command
	if build := findSessionCommand(request.Args); build != nil {
		root = newBareRootCommand(a)
		root.CompletionOptions.DisableDefaultCmd = true
		root.AddCommand(build(a))
	} else {
		root = newRootCommand(a)
		clear(a.lakes) // what rm, gc and forget delete must not stay in memory
	}
	c.spelling = session.Spelling{Names: request.Names, IsSwitch: func(name string) bool {
		cmd, _, _ := root.Find(request.Args)
		flag := cmd.Flag(name)
		return flag != nil && flag.Value.Type() == "bool"
	}}
	_, err := a.execute(frameio.WithStdin(ctx, bytes.NewReader(request.Input)), root, request.Args)
	c.Finish(err, c.spelling)
}
