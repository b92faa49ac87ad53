package encoder

import (
	"fmt"
	"slices"
	"strings"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// electrodes names the rows of an embedding table, in the order that its published weights have.
type electrodes string

const labramElectrodes electrodes = `FP1 FPZ FP2
	AF9 AF7 AF5 AF3 AF1 AFZ AF2 AF4 AF6 AF8 AF10
	F9 F7 F5 F3 F1 FZ F2 F4 F6 F8 F10
	FT9 FT7 FC5 FC3 FC1 FCZ FC2 FC4 FC6 FT8 FT10
	T9 T7 C5 C3 C1 CZ C2 C4 C6 T8 T10
	TP9 TP7 CP5 CP3 CP1 CPZ CP2 CP4 CP6 TP8 TP10
	P9 P7 P5 P3 P1 PZ P2 P4 P6 P8 P10
	PO9 PO7 PO5 PO3 PO1 POZ PO2 PO4 PO6 PO8 PO10
	O1 OZ O2 O9 CB1 CB2 IZ O10 T3 T5 T4 T6 M1 M2 A1 A2
	CFC1 CFC2 CFC3 CFC4 CFC5 CFC6 CFC7 CFC8 CCP1 CCP2 CCP3 CCP4 CCP5 CCP6 CCP7 CCP8
	T1 T2 FTT9H TTP7H TPP9H FTT10H TPP8H TPP10H
	FP1-F7 F7-T7 T7-P7 P7-O1 FP2-F8 F8-T8 T8-P8 P8-O2`

const eegptElectrodes electrodes = `FP1 FPZ FP2 AF7 AF3 AF4 AF8
	F7 F5 F3 F1 FZ F2 F4 F6 F8
	FT7 FC5 FC3 FC1 FCZ FC2 FC4 FC6 FT8
	T7 C5 C3 C1 CZ C2 C4 C6 T8
	TP7 CP5 CP3 CP1 CPZ CP2 CP4 CP6 TP8
	P7 P5 P3 P1 PZ P2 P4 P6 P8
	PO7 PO5 PO3 POZ PO4 PO6 PO8 O1 OZ O2`

func (e electrodes) names() []string { return strings.Fields(string(e)) }

// mix returns, for each channel, the weight of each row in its embedding. A pair of electrodes
// without a row of its own is the difference of theirs, as its signal is.
func (e electrodes) mix(channels []string) ([][]float32, error) {
	names := e.names()
	find := func(name string) int {
		if row := slices.Index(names, strings.ToUpper(name)); row >= 0 {
			return row
		}
		return slices.Index(names, montage.Clean(name))
	}
	var unknown []string
	mix := make([][]float32, len(channels))
	for i, channel := range channels {
		mix[i] = make([]float32, len(names))
		plus, minus, isPair := strings.Cut(channel, "-")
		switch row := find(channel); {
		case row >= 0 && isPair == strings.Contains(names[row], "-"):
			mix[i][row] = 1
		case isPair && find(plus) >= 0 && find(minus) >= 0:
			mix[i][find(plus)] = 1
			mix[i][find(minus)] = -1
		default:
			unknown = append(unknown, channel)
		}
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("it looks channels up by name, and does not know %s", strings.Join(unknown, ", "))
	}
	return mix, nil
}

func (e electrodes) check(in Input) error {
	if in.Native || in.Mixed {
		return nil
	}
	_, err := e.mix(in.Channels)
	return err
}

// embed returns [batch, channels, width] from a table with a row for each electrode. For a montage,
// which all windows share, batch is 1.
func (e electrodes) embed(s nn.Scope, table *Node, x Windows) *Node {
	table = nn.Span(table, 0, 0, len(e.names()))
	if x.Native || x.Mixed {
		return Einsum("bce,ew->bcw", e.feedMix(s, x), table)
	}
	mix, err := e.mix(x.Channels)
	if err != nil {
		panic(err) // Check has passed
	}
	return InsertAxes(Einsum("ce,ew->cw", Const(table.Graph(), mix), table), 0)
}
