package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/upkeep"
)

// expectation names the vector that a method makes of one second of a signal.
type expectation struct {
	method modelMethod
	signal modelSignal
	second int
}

type modelKey struct {
	subject string
	second  int
}

func (m *model) rowsOf(name string) map[modelKey][]float32 {
	view, err := featurestore.Open(m.t.Context(), m.open(), name)
	m.check(err)
	stored, err := view.Read(m.t.Context(), featurestore.Query{Columns: []string{"window_id", "subject_id", "start_s", "embedding"}})
	m.check(err)
	rows := map[modelKey][]float32{}
	for i := range stored.Len() {
		rows[modelKey{strings.TrimPrefix(stored[1].Strings[i], "x/"), int(stored[2].Floats[i])}] = stored[3].Vector(i)
	}
	m.equal(len(rows), stored.Len())
	return rows
}

// learnVectors finds out what a method makes of a dataset's signals, from a view that holds nothing else.
func (m *model) learnVectors(d *modelDataset, method modelMethod, command string) {
	files := d.versions[d.newest]
	isNew := func(signal modelSignal) bool { return m.expected[expectation{method, signal, 0}] == nil }
	if !slices.ContainsFunc(slices.Collect(maps.Values(files)), isNew) {
		return
	}
	m.ok(fmt.Sprintf(command, d.name, "fresh"))
	for key, vector := range m.rowsOf("fresh") {
		m.expected[expectation{method, files[key.subject], key.second}] = vector
	}
	m.ok("rm fresh")
}

func (m *model) isVectorOf(vector []float32, method modelMethod, files modelFiles, key modelKey) bool {
	want := m.expected[expectation{method, files[key.subject], key.second}]
	return slices.EqualFunc(vector, want, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 })
}

// checkComplete expects a view to have all windows of the dataset that it was just filled from.
func (m *model) checkComplete(name string, d *modelDataset) {
	rows := m.rowsOf(name)
	files := d.versions[d.newest]
	for subject, signal := range files {
		for second := range signal.seconds {
			if key := (modelKey{subject, second}); rows[key] == nil || !m.isVectorOf(rows[key], m.views[name].method, files, key) {
				m.t.Fatalf("%s lacks the row of %v in %s", name, key, d.name)
			}
		}
	}
}

func (m *model) checkAll() {
	for _, name := range slices.Sorted(maps.Keys(m.views)) {
		rows := m.rowsOf(name)
		m.checkTraces(name, rows)
		m.checkLeakage(name, rows)
	}
	for _, subject := range m.forgotten {
		m.equal(m.filesNaming("x/"+subject), []string{})
	}
	m.checkReadable()
}

// checkTraces expects each row to be what the view's one method makes of a window of a pinned version.
func (m *model) checkTraces(name string, rows map[modelKey][]float32) {
	view := m.views[name]
	for key, vector := range rows {
		traces := func(pin modelPin) bool {
			return m.isVectorOf(vector, view.method, pin.dataset.versions[pin.version], key)
		}
		if !slices.ContainsFunc(slices.Collect(maps.Values(view.pins)), traces) {
			m.t.Fatalf("the row %v of %s is of no signal that its sources have, or of another method", key, name)
		}
	}
}

// checkLeakage expects a probe to warn of exactly the subjects whom the view's weights have seen.
func (m *model) checkLeakage(name string, rows map[modelKey][]float32) {
	run := m.views[name].run
	tested := map[string]bool{}
	for key := range rows {
		tested[key.subject] = true
	}
	if run == nil || len(tested) < 2 {
		return
	}
	leaked := []string{}
	for _, subject := range slices.Sorted(maps.Keys(tested)) {
		if slices.Contains(run.seen, subject) {
			leaked = append(leaked, "x/"+subject)
		}
	}
	var result struct {
		Leakage  struct{ Pretraining []string }
		Warnings []string
	}
	m.ok("probe " + name + " --folds 2 --json").decode(&result)
	m.equal(result.Leakage.Pretraining, leaked)
	m.equal(strings.Contains(fmt.Sprint(result.Warnings), "pretraining data"), len(leaked) > 0)
}

// checkReadable reads every newest version, and every pinned one that has held nobody who was forgotten.
func (m *model) checkReadable() {
	lk := m.open()
	pins := m.pins()
	for _, d := range m.datasets {
		pins = append(pins, modelPin{d, d.newest})
	}
	names := slices.Collect(maps.Keys(m.views))
	for _, pin := range pins {
		files := pin.dataset.versions[pin.version]
		name := fmt.Sprintf("%s@%d", pin.dataset.name, pin.version)
		if m.datasets[pin.dataset.name] != pin.dataset || len(m.withoutForgotten(files)) < len(files) || slices.Contains(names, name) {
			continue
		}
		names = append(names, name)
		d, err := shards.Open(m.t.Context(), lk, name)
		m.check(err)
		m.equal(len(d.Recordings()), len(files))
		for _, recording := range d.Recordings() {
			m.equal(int(recording.Windows), files[strings.TrimPrefix(recording.SubjectID, "x/")].seconds)
		}
	}
	for _, name := range names {
		verification, err := upkeep.Verify(m.t.Context(), lk, name, upkeep.VerifyOptions{})
		m.check(err)
		m.equal(verification.Problems, []upkeep.Problem{})
	}
}
