package identity

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
)

// Exposure says whose signals have shaped a model, through all the models that it came from.
type Exposure struct {
	Trained   Subjects `json:"trained,omitempty"`
	Validated Subjects `json:"validated,omitempty"` // its checkpoint or its settings were chosen on them
	Scaler    Subjects `json:"scaler,omitempty"`    // a scaler of its training data was fitted on them
	Whitening Subjects `json:"whitening,omitempty"` // the whitening of its embeddings was fitted on them
	// Corpora were trained on elsewhere, and any of their subjects may have been among the data.
	Corpora []string `json:"corpora,omitempty"`
	// Unknown names the weights that were trained elsewhere, on data of which nothing is known.
	Unknown []string `json:"unknown,omitempty"`
	// Lost names the runs and datasets that were removed before their subjects were recorded.
	Lost []string `json:"lost,omitempty"`
}

// With returns all that e and other have seen.
func (e Exposure) With(other Exposure) Exposure {
	return Exposure{
		Trained:   union(e.Trained, other.Trained),
		Validated: union(e.Validated, other.Validated),
		Scaler:    union(e.Scaler, other.Scaler),
		Whitening: union(e.Whitening, other.Whitening),
		Corpora:   union(e.Corpora, other.Corpora),
		Unknown:   union(e.Unknown, other.Unknown),
		Lost:      union(e.Lost, other.Lost),
	}
}

// Hashed returns e with hashes in place of the subjects' ids. A view stores it so, because none of
// its files may name a person who is forgotten later.
func (e Exposure) Hashed() Exposure {
	e.Trained = e.Trained.hashed()
	e.Validated = e.Validated.hashed()
	e.Scaler = e.Scaler.hashed()
	e.Whitening = e.Whitening.hashed()
	return e
}

// Subjects is a set of people, each given by their id or by a hash of it.
type Subjects []string

// Among returns those of the ids that are in s, in the order given.
func (s Subjects) Among(ids []string) []string {
	members := make(map[string]bool, len(s))
	for _, member := range s {
		members[member] = true
	}
	found := []string{}
	for _, id := range ids {
		if members[id] || members[hash(id)] {
			found = append(found, id)
		}
	}
	return found
}

func (s Subjects) hashed() Subjects {
	hashes := make(Subjects, len(s))
	for i, id := range s {
		hashes[i] = hash(id)
	}
	return union(hashes, nil)
}

// hashMark starts a hash, and no subject's id: those start with the name of their corpus.
const hashMark = "#"

func hash(id string) string {
	if strings.HasPrefix(id, hashMark) {
		return id
	}
	sum := sha256.Sum256([]byte(id))
	return hashMark + base64.RawURLEncoding.EncodeToString(sum[:9])
}

func union[S ~[]string](a, b S) S {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}
