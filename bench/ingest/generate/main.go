// Command generate writes recordings in TUEG's layout for the ingest benchmark.
package main

import (
	"flag"
	"log"

	"github.com/eeglake/eeglake/internal/synth"
)

func main() {
	files := flag.Int("files", 24, "number of recordings")
	seconds := flag.Int("seconds", 1200, "length of each")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: generate [-files N] [-seconds S] DIR")
	}
	if err := synth.TUEG(flag.Arg(0), *files, *seconds); err != nil {
		log.Fatal(err)
	}
}
