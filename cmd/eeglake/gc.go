package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

func newGCCommand(a *app) *cobra.Command {
	grace := period(upkeep.DefaultGrace)
	dryRun := false
	cmd := &cobra.Command{
		Use:   "gc [NAME...]",
		Short: "Delete the files of old versions and of interrupted jobs",
		Long: `Delete the files that only old versions need, and those that interrupted jobs left behind.

It spares the newest version, every version that a run or view was made from, the files of running
writers and open cluster plans, and all that was in use within the grace period.`,
		Example: `  eeglake gc --dry-run
  eeglake gc mmi --grace 0`,
		Args:              arguments("[NAME...]"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.View, lake.Run),
		RunE: func(cmd *cobra.Command, names []string) error {
			return a.collectGarbage(cmd.Context(), names, grace, dryRun)
		},
	}
	cmd.Flags().Var(&grace, "grace", "spare what was written or superseded less than this long ago")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "only show what would be deleted")
	return cmd
}

func (a *app) collectGarbage(ctx context.Context, names []string, grace period, dryRun bool) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	bar, stop := a.startProgress("collecting")
	garbage, err := upkeep.GC(ctx, lk, upkeep.GCOptions{
		Names: names, Grace: cmp.Or(time.Duration(grace), upkeep.NoGrace), DryRun: dryRun, Progress: bar.count,
	})
	stop()
	if err != nil {
		return err
	}
	result := struct {
		*upkeep.Garbage
		DryRun bool `json:"dry_run"`
	}{garbage, dryRun}
	return a.print(result, func(t *textTable) {
		if len(garbage.Sweeps) > 0 {
			t.row("KIND", "NAME", "FILES", "SIZE", "RUNNING WRITERS", "VERSIONS LOST")
		}
		for _, s := range garbage.Sweeps {
			t.row(s.Kind, s.Name, wholeNumber(len(s.Files)+s.Uploads), humanize.Bytes(uint64(s.Bytes)), s.Writers,
				versionRanges(s.Retired))
		}
		t.linef("%s %s (%s) in %s, with a grace period of %s", deletedOrWould(dryRun), wording.Count(garbage.Files, "file"),
			humanize.Bytes(uint64(garbage.Bytes)), lk.Location(), &grace)
	})
}

func deletedOrWould(dryRun bool) string {
	if dryRun {
		return "would delete"
	}
	return "deleted"
}

// period is a flag such as 90m, 12h or 7d.
type period time.Duration

const day = 24 * time.Hour

func (p *period) Type() string { return "duration" }

func (p *period) String() string {
	if d := time.Duration(*p); d == 0 || d%day != 0 {
		return d.String()
	}
	return fmt.Sprintf("%dd", time.Duration(*p)/day)
}

func (p *period) Set(text string) error {
	if digits, inDays := strings.CutSuffix(text, "d"); inDays {
		if days, err := strconv.ParseFloat(digits, 64); err == nil {
			text = strconv.FormatFloat(24*days, 'f', -1, 64) + "h"
		}
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return errors.New("write a duration such as 0, 90m, 12h or 7d")
	}
	*p = period(d)
	return nil
}
