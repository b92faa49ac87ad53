// Command scale builds a lake of TUEG's shape with tiny windows and vectors, and one a tenth as large,
// and gives the time and peak memory of everyday commands on each.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

func main() {
	program := flag.String("program", "bin/eeglake", "the program to measure")
	work := flag.String("work", os.TempDir(), "the folder that keeps the lakes between runs; the larger takes 9 GB")
	sizes := flag.String("files", "7000,70000", "the number of recordings in each lake")
	only := flag.String("only", "", "a regular expression for the measurements to make")
	flag.Parse()
	chosen, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	for size := range strings.SplitSeq(*sizes, ",") {
		files, err := strconv.Atoi(size)
		if err != nil || files < 100 {
			log.Fatalf("%q is no number of recordings from 100 up", size)
		}
		b := &bench{program: *program, dir: filepath.Join(*work, size), files: files, chosen: chosen}
		if err := b.run(context.Background()); err != nil {
			log.Fatal(err)
		}
	}
}

// bench measures one lake.
type bench struct {
	program, dir string
	files        int
	chosen       *regexp.Regexp
}

func (b *bench) built() string { return filepath.Join(b.dir, "built") }

func (b *bench) run(ctx context.Context) error {
	if err := buildOnce(ctx, b.built(), b.files); err != nil {
		return err
	}
	fmt.Printf("%d files, %d row groups, %d windows\n", b.files, b.files*groupsPerRecording, b.files*windowsPerRecording)
	fmt.Printf("%-28s %8s %8s %8s\n", "", "seconds", "CPU s", "peak MB")
	for _, step := range []func(context.Context) error{b.measureReading, b.measureExplorer, b.measureUpkeep} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}
