// Command storage times opening a table of 100,000 shards and 10,000 commits, beside delta-rs.
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
)

// The newest version is 99 commits past a checkpoint, which is the worst case.
const (
	commits         = 10_000
	shardsPerCommit = 10
	rounds          = 7
)

func main() {
	work := flag.String("work", os.TempDir(), "the folder that keeps the table between runs")
	python := flag.String("python", "python3", "an interpreter that has deltalake")
	peer := flag.String("peer", "bench/storage/open_with_delta_rs.py", "the script that times delta-rs")
	flag.Parse()
	if err := run(context.Background(), filepath.Join(*work, "table"), *python, *peer); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dir, python, peer string) error {
	b, err := bucket.Open(ctx, dir)
	if err != nil {
		return err
	}
	if err := grow(ctx, table.New(b, "bench")); err != nil {
		return err
	}
	var t *table.Table
	cold, err := median(func() error {
		t = table.New(b, "bench")
		_, err := t.Latest(ctx)
		return err
	})
	if err != nil {
		return err
	}
	again, err := median(func() error {
		_, err := t.Latest(ctx)
		return err
	})
	if err != nil {
		return err
	}
	history, err := median(func() error {
		_, err := table.New(b, "bench").History(ctx)
		return err
	})
	if err != nil {
		return err
	}
	theirs, err := timePeer(ctx, python, peer, dir)
	if err != nil {
		return err
	}
	fmt.Printf("%d shards, %d commits; median of %d rounds\n", commits*shardsPerCommit, commits, rounds)
	fmt.Printf("open                    %.3f s\n", cold)
	fmt.Printf("open with delta-rs      %.3f s (%.2f× ours)\n", theirs, theirs/cold)
	fmt.Printf("look for a new version  %.3f s\n", again)
	fmt.Printf("read the whole history  %.3f s\n", history)
	return nil
}

// grow makes the commits that the table still lacks. The shards exist only in the log.
func grow(ctx context.Context, t *table.Table) error {
	for done := false; !done; {
		_, err := t.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
			done = s.Version == commits-1
			if done {
				return nil, nil
			}
			if len(s.Files)%10_000 == 0 {
				log.Printf("writing the log: %d shards so far", len(s.Files))
			}
			return nextIngest(len(s.Files))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// nextIngest resembles a commit of ingest: shards with their statistics, and a new catalog.
func nextIngest(first int) (*table.Change, error) {
	change := &table.Change{
		Operation: "ingest", Schema: shardfile.Schema(shardfile.Layout{}),
		Properties: map[string]string{"eeglake.catalog": table.NewPath("_catalog/manifest-", ".json")},
	}
	for i := first; i < first+shardsPerCommit; i++ {
		who := shardfile.Identity{
			Corpus: "tueg", SubjectID: fmt.Sprintf("tuh/%08d", i/5), RecordingID: fmt.Sprintf("tueg/%08d_s001_t%03d", i/5, i%5),
			Split: "train",
		}
		shard := shardfile.Shard{Path: table.NewPath("part-", ".parquet"), Size: 26e6,
			Groups: []shardfile.RowGroup{{Identity: who, Rows: 240}}}
		file, err := shard.File()
		if err != nil {
			return nil, err
		}
		change.Add = append(change.Add, file)
	}
	return change, nil
}

func median(work func() error) (float64, error) {
	seconds := make([]float64, rounds)
	for i := range seconds {
		start := time.Now()
		if err := work(); err != nil {
			return 0, err
		}
		seconds[i] = time.Since(start).Seconds()
	}
	slices.Sort(seconds)
	return seconds[rounds/2], nil
}

func timePeer(ctx context.Context, python, script, dir string) (float64, error) {
	cmd := exec.CommandContext(ctx, python, script, dir, strconv.Itoa(rounds))
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return 0, err
	}
	lines := bytes.NewReader(output)
	seconds := make([]float64, rounds)
	for i := range seconds {
		var files int
		if _, err := fmt.Fscanln(lines, &seconds[i], &files); err != nil || files != commits*shardsPerCommit {
			return 0, fmt.Errorf("delta-rs printed %q", output)
		}
	}
	slices.Sort(seconds)
	return seconds[rounds/2], nil
}
