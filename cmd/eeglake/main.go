// Command eeglake turns EEG files into training data, trains encoders on it and stores their
// embeddings. Run `eeglake demo` to see the whole path.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/xlamalloc"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	go xlamalloc.Run(ctx)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run executes one command line and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{stdout: stdout, stderr: stderr}
	cmd, err := a.execute(ctx, newRootCommand(a), args)
	if err == nil {
		return 0
	}
	if a.json {
		a.printFailure(err)
	}
	fmt.Fprintf(stderr, "eeglake: %s\n", printableLines(err.Error()))
	if fault.KindOf(err) == fault.Invalid {
		fmt.Fprintf(stderr, "Usage: %s\nRun '%s --help' for details and an example.\n", cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	}
	// With several arguments, a name of nothing or of another kind is often one in the wrong place.
	if errors.As(err, new(*lake.NotFoundError)) && cmd.Flags().NArg() > 1 {
		fmt.Fprintf(stderr, "Usage: %s\n", cmd.UseLine())
	}
	return exitFailure
}

// execute returns the command that args name, and its error in the words that the user gets.
func (a *app) execute(ctx context.Context, root *cobra.Command, args []string) (*cobra.Command, error) {
	a.commandLine = args
	root.SetArgs(args)
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Args = checkHelpTopic
	cmd, err := root.ExecuteContextC(bucket.WithWarnings(ctx, a.warn))
	switch {
	case errors.Is(err, context.Canceled) && ctx.Err() != nil:
		err = fault.Errorf(fault.Interrupted, "interrupted; what was committed is kept, and the same command goes on from there")
	case err != nil && !a.started:
		err = asInvalid(rewordUsage(cmd, err))
		a.json = a.json || asksForJSON(args)
	}
	return cmd, err
}
