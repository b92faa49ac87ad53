package montage

const (
	temporalChains     = "FP1-F7 F7-T3 T3-T5 T5-O1 FP2-F8 F8-T4 T4-T6 T6-O2 "
	coronalChain       = "T3-C3 C3-CZ CZ-C4 C4-T4 "
	parasagittalChains = "FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 "
	lateralSites       = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 "
)

// named lists the montages of the corpora and papers, each in its source's order and spelling.
var named = []struct{ name, channels string }{
	{"tcp22", temporalChains + "A1-T3 " + coronalChain + "T4-A2 " + parasagittalChains},
	{"tcp20", temporalChains + coronalChain + parasagittalChains},
	{"tcp22-ears-last", temporalChains + coronalChain + parasagittalChains + "A1-T3 T4-A2"},
	{"banana18", "FP1-F7 F7-T7 T7-P7 P7-O1 " + parasagittalChains + "FP2-F8 F8-T8 T8-P8 P8-O2 FZ-CZ CZ-PZ"},
	{"banana16", temporalChains + parasagittalChains},
	{"biot18", temporalChains + parasagittalChains + "C3-A2 C4-A1"},
	{"10-20", lateralSites + "FZ CZ PZ"},
	{"10-20-21", lateralSites + "A1 A2 FZ CZ PZ"},
	{"10-20-23", lateralSites + "A1 A2 FZ CZ PZ T1 T2"},
	{"10-10", `FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6
		Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8
		P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz`},
	{"biosemi64", `Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9
		PO7 PO3 O1 Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz
		C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2`},
	{"eegpt58", `FP1 FPZ FP2 AF3 AF4 F7 F5 F3 F1 FZ F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCZ FC2 FC4 FC6 FT8
		T7 C5 C3 C1 CZ C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPZ CP2 CP4 CP6 TP8 P7 P5 P3 P1 PZ P2 P4 P6 P8
		PO7 PO3 POZ PO4 PO8 O1 OZ O2`},
	// BENDR files Sleep-EDF's pairs under their first electrodes. Its 19 have no Fpz, so that pair
	// takes the slot next to it.
	{"bendr19", "FP1|Fpz-Cz FP2 F7 F3 FZ F4 F8 T7 C3 CZ C4 T8 T5 P3 PZ|Pz-Oz P4 T6 O1 O2"},
	{"sleep-edf", "Fpz-Cz Pz-Oz"},
}

// Names returns the names that [Parse] knows.
func Names() []string {
	names := make([]string, len(named))
	for i, m := range named {
		names[i] = m.name
	}
	return names
}
