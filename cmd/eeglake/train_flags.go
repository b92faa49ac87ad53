package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// shortSettings returns the flags that are short for --set, which can also tell a 0 from no value.
func shortSettings(cmd *cobra.Command) (assignments []string) {
	for _, name := range []string{"epochs", "steps", "batch", "accumulate", "bfloat16", "probe-every"} {
		if flag := cmd.Flags().Lookup(name); flag != nil && flag.Changed {
			assignments = append(assignments, strings.Replace(name, "probe-", "validate_", 1)+"="+flag.Value.String())
		}
	}
	return assignments
}

// backendFlags adds the flags that say where a model runs.
func backendFlags(flags *pflag.FlagSet, backend *string, devices *int) {
	*backend = "auto"
	*devices = 1
	flags.Var((*backendName)(backend), "backend", "cuda, cpu, go, or auto for the first that is installed")
	flags.Var((*deviceCount)(devices), "devices", "split each batch among this many devices")
}

type backendName string

func (b *backendName) String() string { return string(*b) }
func (b *backendName) Type() string   { return "string" }

func (b *backendName) Set(text string) error {
	if !slices.Contains([]string{"auto", "cuda", "cpu", "go"}, text) {
		return errors.New("choose from auto, cuda (an NVIDIA GPU), cpu and go")
	}
	*b = backendName(text)
	return nil
}

type deviceCount int

func (d *deviceCount) String() string { return strconv.Itoa(int(*d)) }
func (d *deviceCount) Type() string   { return "int" }

func (d *deviceCount) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return errors.New("write how many devices to use, at least 1; CUDA_VISIBLE_DEVICES says which")
	}
	*d = deviceCount(n)
	return nil
}
