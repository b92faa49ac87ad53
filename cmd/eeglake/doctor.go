package main

import (
	"context"
	"fmt"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newDoctorCommand(a *app) *cobra.Command {
	var plugin, index string
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check this machine and the lake, or install XLA",
		Long: `Say which back ends can train on this machine, what the others lack, and whether the lake can be read.
Tiny training steps then try the best one, and on a GPU each library that a run needs.
With --install, first download XLA's plugin from Python wheels of fixed versions and check their
SHA-256. No other command downloads it.`,
		Example: "  eeglake doctor\n  eeglake doctor --install cpu",
		Args:    arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if plugin != "" {
				if index == "" {
					index = os.Getenv("PIP_INDEX_URL") // not the flag's default: the help would show its password
				}
				if err := a.installPlugin(cmd.Context(), plugin, index); err != nil {
					return err
				}
			}
			return a.diagnose(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&plugin, "install", "", "install XLA's plugin: cpu or cuda")
	cmd.Flags().StringVar(&index, "index-url", "", "the Python package index to install from (also PIP_INDEX_URL)")
	return cmd
}

func (a *app) installPlugin(ctx context.Context, plugin, index string) error {
	progress, stop := a.startProgress("download")
	path, err := train.InstallBackend(ctx, plugin, train.InstallOptions{IndexURL: index, Progress: progress.count})
	stop()
	if err == nil {
		a.notef("installed %s", path)
	}
	return err
}

type diagnosis struct {
	Version     string          `json:"version"`
	Platform    string          `json:"platform"`
	Cores       int             `json:"cores"`
	Cache       string          `json:"cache"`
	Lake        string          `json:"lake"`
	LakeProblem string          `json:"lake_problem,omitempty"`
	Backend     string          `json:"backend"` // the best that works
	Backends    []train.Backend `json:"backends"`
	Trials      []train.Trial   `json:"trials"` // of the best
}

func (a *app) diagnose(ctx context.Context) error {
	d := diagnosis{
		Version: version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Cores: runtime.GOMAXPROCS(0),
		Lake: a.lakeLocation, Backends: train.Backends(),
	}
	d.Cache, _ = lake.CacheDir() // a missing one is reported by what needs it
	lakeState := "can be read"
	lk, err := a.openLake(ctx)
	if err == nil {
		d.Lake = lk.Location()
		_, err = lk.Names(ctx, lake.Dataset)
	}
	if err != nil {
		d.LakeProblem = err.Error()
		lakeState = err.Error()
	}
	for _, b := range d.Backends {
		if b.Available && d.Backend == "" {
			d.Backend = b.Name
		}
	}
	if d.Trials, err = train.TryBackend(d.Backend); err != nil {
		return err
	}
	return a.print(d, func(t *textTable) {
		t.row("eeglake", fmt.Sprintf("%s on %s, %d cores", d.Version, d.Platform, d.Cores))
		t.row("lake", d.Lake+": "+lakeState)
		t.row("cache", d.Cache)
		for _, b := range d.Backends {
			switch {
			case !b.Available:
				t.row(b.Name, "missing: "+b.Problem)
			case b.Plugin == "":
				t.row(b.Name, "ready: built in")
			default:
				t.row(b.Name, fmt.Sprintf("ready: %d devices, from %s", b.Devices, b.Plugin))
			}
		}
		t.row("training uses", d.Backend)
		for _, trial := range d.Trials {
			if trial.Problem == "" {
				t.row("  "+trial.Name, "works")
			} else {
				t.row("  "+trial.Name, "fails: "+trial.Problem)
				t.row("", "what to do: "+trial.Remedy)
			}
		}
	})
}
