package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/download"
	"github.com/eeglake/eeglake/internal/fetch"
	"github.com/eeglake/eeglake/internal/text/wording"
)

type downloadFlags struct {
	subjects, runs string
	opts           download.Options
}

func newDownloadCommand(a *app) *cobra.Command {
	var flags downloadFlags
	var names []string
	var sets strings.Builder
	for _, set := range download.Sets {
		names = append(names, set.Name)
		fmt.Fprintf(&sets, "\n  %-10s %s", set.Name, set.About)
	}
	cmd := &cobra.Command{
		Use:   "download SET DIR",
		Short: "Fetch an open EEG data set from PhysioNet",
		Long: "Fetch an open EEG data set from PhysioNet, and check every file against its published SHA-256.\n" +
			"The same command again finishes an interrupted download. The sets, all under ODC-By 1.0:\n" + sets.String(),
		Example: "  eeglake download eegmmidb data/eegmmidb --subjects 1-10 --runs 4,8,12",
		Args:    arguments("SET", "DIR"),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return names, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.runDownload(cmd.Context(), args[0], args[1], flags)
		},
	}
	cmd.Flags().StringVar(&flags.subjects, "subjects", "", "subjects to fetch, such as 1-10,12 (default all)")
	cmd.Flags().StringVar(&flags.runs, "runs", "", "runs to fetch, such as 4,8,12 (default all)")
	cmd.Flags().IntVar(&flags.opts.Workers, "workers", 4, "files to fetch at a time")
	cmd.Flags().StringVar(&flags.opts.BaseURL, "mirror", cmp.Or(os.Getenv("EEGLAKE_MIRROR"), download.PhysioNet),
		"the URL below which the sets lie (also EEGLAKE_MIRROR)")
	return cmd
}

func (a *app) runDownload(ctx context.Context, name, dir string, flags downloadFlags) error {
	opts := flags.opts
	set, err := download.Find(name)
	if err != nil {
		return usagef("%v", err)
	}
	if opts.Subjects, err = download.ParseNumbers(flags.subjects); err != nil {
		return usagef("--subjects: %v", err)
	}
	if opts.Runs, err = download.ParseNumbers(flags.runs); err != nil {
		return usagef("--runs: %v", err)
	}
	if opts.Workers < 1 {
		return usagef("--workers must be at least 1")
	}
	bar, stop := a.startProgress("download")
	opts.Warn = a.warn
	opts.Progress = func(done, total int64) { bar.set(done, total, fmt.Sprintf("%d of %d files", done, total)) }
	result, err := download.Fetch(ctx, set, dir, opts)
	stop()
	if remote, ok := errors.AsType[*fetch.RemoteError](err); ok && remote.Status == "" && result.Bytes == 0 {
		return fmt.Errorf("%w; check the network, or make files to try with `eeglake generate FOLDER`", err)
	}
	if err != nil {
		return err
	}
	err = a.print(result, func(t *textTable) {
		t.row("downloaded", fmt.Sprintf("%s, %s", wording.Count(result.Downloaded, "file"), humanize.Bytes(uint64(result.Bytes))))
		t.row("already there", result.Present)
		for _, failure := range result.Failed {
			t.row("failed", failure.Path+": "+failure.Reason)
		}
	})
	if err != nil {
		return err
	}
	if len(result.Failed) > 0 {
		return fmt.Errorf("%d of the files could not be fetched; the same command again tries only those", len(result.Failed))
	}
	a.notef("next: %s", shellWords("eeglake", "ingest", dir, set.Dataset))
	return nil
}
