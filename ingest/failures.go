package ingest

import (
	"fmt"

	"github.com/eeglake/eeglake/internal/store/catalog"
)

// maxFailureWarnings is the number of failed files that get a warning. The result has them all.
const maxFailureWarnings = 5

// failureWarnings tells of failed files while a job goes on. They wait until tell is called, because
// a job that ends without having read any file has an error for that.
type failureWarnings struct {
	warn    func(message string)
	seen    int
	waiting []string
}

// note takes any file's outcome. One that was read shows that the job will have a result.
func (w *failureWarnings) note(file *catalog.File) {
	switch {
	case file.Outcome != catalog.Failed:
		w.tell()
	case w.seen < maxFailureWarnings:
		w.seen++
		w.waiting = append(w.waiting, fmt.Sprintf("%s: %s", file.Path, file.Detail))
	}
}

func (w *failureWarnings) tell() {
	for _, message := range w.waiting {
		w.warn(message)
	}
	w.waiting = nil
}
