// Package settings reads, overrides and compares nested settings: the recipes of ingest, and the
// presets and protocols of train.
//
// A setting is a field of a struct, named by its yaml or json tag. Its dotted key, such as
// window.seconds, is what --set takes and what errors and differences call it.
package settings
