package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// MissingPartsError is the error of Commit while some parts are not done.
type MissingPartsError struct {
	Dataset string
	Parts   []int
}

func (e *MissingPartsError) Error() string {
	return fmt.Sprintf("nothing was committed, for the plan of %s is missing %s: %s; "+
		"run `eeglake work %s --part %d` and so on, then commit again",
		e.Dataset, wording.Count(len(e.Parts), "part"), ranges(e.Parts), e.Dataset, e.Parts[0])
}

// ranges writes rising numbers as sbatch's --array takes them, such as 1,2,5-9.
func ranges(numbers []int) string {
	var words []string
	for i := 0; i < len(numbers); i++ {
		last := i
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		word := strconv.Itoa(numbers[i])
		if last-i < 2 {
			words = append(words, word)
		} else {
			words = append(words, word+"-"+strconv.Itoa(numbers[last]))
			i = last
		}
	}
	return strings.Join(words, ",")
}

// Commit publishes all parts of a dataset's plan in one version, or returns a
// [*MissingPartsError]. Calling it again, or twice at once, does no harm.
func Commit(ctx context.Context, lk *lake.Lake, name string, runner Runner) (*Result, error) {
	p, err := loadPlan(ctx, lk, name)
	if err != nil {
		return nil, err
	}
	var outcomes []outcome
	if !p.committed {
		outcomes, err = p.gather(ctx, name)
		// Another commit may have deleted the results while we read them.
		if refreshErr := p.refresh(ctx); !p.committed && cmp.Or(err, refreshErr) != nil {
			return nil, cmp.Or(err, refreshErr)
		}
	}
	d, err := openDataset(ctx, lk, name, runner.withDefaults())
	if err != nil {
		return nil, err
	}
	if d.id() != p.TableID || d.snapshot.Properties[catalog.RecipeProperty] != p.Recipe {
		return nil, fault.Errorf(fault.Mismatch, "the dataset %s was made anew after its plan; plan again", name)
	}
	if d.recipe, err = recipeOf(d.snapshot); err != nil {
		return nil, err
	}
	if !p.committed {
		d.created = true
		d.replace = p.Replace
		d.result.Totals = p.Totals
		// Unused shards are left to gc: a racing commit may have published these very files.
		if _, err := d.commit(ctx, outcomes); err != nil {
			return nil, err
		}
		loadSeenFiles(d.id()).remember(outcomes)
	}
	if err := p.close(ctx); err != nil {
		return nil, fmt.Errorf("%s is committed, but its plan could not be cleared away; commit again: %w", d.snapshot, err)
	}
	return d.finish(ctx)
}

// gather returns the outcomes of all parts, once it has seen that their shards are there.
func (p *storedPlan) gather(ctx context.Context, name string) ([]outcome, error) {
	missing, err := p.missingParts(ctx)
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, &MissingPartsError{name, missing}
	}
	outcomes, err := p.results(ctx, "")
	if err != nil {
		return nil, err
	}
	for i := range outcomes {
		if o := &outcomes[i]; o.lost && !slices.Contains(missing, o.part) {
			missing = append(missing, o.part)
		}
	}
	if len(missing) > 0 {
		slices.Sort(missing)
		return nil, &MissingPartsError{name, missing}
	}
	batch := make([]outcome, len(outcomes))
	for i := range outcomes {
		batch[i] = outcomes[i].outcome
	}
	return batch, nil
}
