package ingest

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/recipe"
)

// splitOf keeps the corpus's own split, and takes validation subjects out of its training split
// if it names none. A subject's place depends on nothing but its id, so it is the same in every
// dataset, and stays when the corpus grows.
func splitOf(rec *corpus.Recording, shares recipe.Split) string {
	if rec.Split != "" && (rec.Split != corpus.Train || rec.OwnVal) {
		return rec.Split
	}
	switch u := unitHash(rec.Subject); {
	case u < shares.Test && rec.Split == "":
		return corpus.Test
	case u >= shares.Test && u < shares.Test+shares.Val:
		return corpus.Val
	}
	return corpus.Train
}

// unitHash reads the start of text's SHA-256 as a fraction in [0, 1).
func unitHash(text string) float64 {
	sum := sha256.Sum256([]byte(text))
	return float64(binary.BigEndian.Uint64(sum[:])>>11) / (1 << 53)
}
