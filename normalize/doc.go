// Package normalize filters, resamples and scales EEG, and measures its quality.
//
// Samples are microvolts and frequencies Hz. The filters are MNE's default FIR designs with MNE's
// treatment of the ends, and the resampler is SciPy's polyphase one; neither shifts time. A [Chain]
// gives any stretch of its output from a bounded stretch of its input, so a recording never has to
// fit in memory.
package normalize
