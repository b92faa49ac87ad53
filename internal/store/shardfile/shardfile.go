// Package shardfile writes and reads the Parquet files that hold a dataset's windows.
//
// The files are ordinary Parquet, written here so that the signal is never copied: a [Buffer]
// already has the shape of the signal column's page. Every column of a row group is one PLAIN
// page, and the signal comes last:
//
//	| the other columns' pages | signal page header | length, window | length, window | ...
//	|<------------- RowGroup.MetaBytes ------------>|<------ RowGroup.SignalBytes ------>|
//
// The first part has its checksum in the [RowGroup], and each window has its own in the column
// signal_xxh3. With a RowGroup from the catalog, a reader needs no footer, and can fetch and
// check any one window.
package shardfile

import "github.com/eeglake/eeglake/shards/window"

// The types that a shard stores. A Row is a window without its signal.
type (
	Row         = window.Window
	Identity    = window.Identity
	Quality     = window.Quality
	ChannelSet  = window.ChannelSet
	Layout      = window.Layout
	DType       = window.DType
	DamageError = window.DamageError
)

// The sample types.
const (
	Float32 = window.Float32
	Float16 = window.Float16
)

const lengthBytes = 4 // in front of each value of a PLAIN binary column
